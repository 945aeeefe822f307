#pragma once

#include <optional>
#include <string>

namespace cli {

/// The flag or the subcommand for a setting that the library's messages name.
std::optional<std::string> as_flag(const std::string& setting, const std::string& value);

/// A message of the library's, with each setting spelt so.
std::string with_flags(const std::string& message);

}  // namespace cli
