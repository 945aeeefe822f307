#pragma once

#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <string>

namespace cli {

/// Nothing if the flag is a word, such as "estimate". Only decimal numbers in a double's range count, though strtod
/// takes more. The command never leaves the C locale.
inline std::optional<double> number_in(const std::string& flag) {
  if (flag.empty() || flag.front() == '+' || flag.find_first_of("xX \t\n\v\f\r") != std::string::npos) {
    return std::nullopt;
  }
  char* end = nullptr;
  errno = 0;
  const double value = std::strtod(flag.c_str(), &end);
  const bool is_out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
  return *end == 0 && !is_out_of_range ? std::optional(value) : std::nullopt;
}

}  // namespace cli
