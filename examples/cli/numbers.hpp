#pragma once

#include <cstdlib>
#include <optional>
#include <string>

namespace cli {

/// Nothing if the flag is a word, such as "estimate". The command never leaves the C locale.
inline std::optional<double> number_in(const std::string& flag) {
  char* end = nullptr;
  const double value = std::strtod(flag.c_str(), &end);
  return !flag.empty() && *end == 0 ? std::optional(value) : std::nullopt;
}

}  // namespace cli
