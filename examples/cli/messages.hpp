#pragma once

#include <iomanip>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>

namespace cli {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return std::move(out).str();
}

inline std::string rounded(double value, int digits) { return text(std::setprecision(digits), value); }
inline std::string decimals(double value, int digits) { return text(std::fixed, std::setprecision(digits), value); }

/// The command then exits with 2.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

}  // namespace cli
