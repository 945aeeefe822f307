#pragma once

#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <string>
#include <string_view>
#include <system_error>
#include <version>

#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

namespace hybridscan::detail {

#ifndef _WIN32
/// What std::from_chars does, for a standard library that lacks it, as libc++ does before version 20.
inline std::from_chars_result read_double_through_c(std::string_view text, double& value) {
  static const ::locale_t c_locale = ::newlocale(LC_ALL_MASK, "C", nullptr);
  // C would also read leading space, a plus sign and hexadecimal numbers.
  const std::string number(text.substr(0, text.starts_with('+') ? 0 : text.find_first_of("xX \t\n\v\f\r")));
  char* end = nullptr;
  errno = 0;
  const double found = ::strtod_l(number.c_str(), &end, c_locale);
  const char* rest = text.data() + (end - number.c_str());
  if (rest == text.data()) {
    return {rest, std::errc::invalid_argument};
  }
  if (errno == ERANGE && (found == 0 || std::isinf(found))) {
    return {rest, std::errc::result_out_of_range};
  }
  value = found;
  return {rest, std::errc()};
}
#endif

/// Reads the number that `text` starts with, whatever the locale.
inline std::from_chars_result read_double(std::string_view text, double& value) {
#if defined(__cpp_lib_to_chars) || (defined(_LIBCPP_VERSION) && _LIBCPP_VERSION >= 200000 && !defined(__APPLE__))
  return std::from_chars(text.data(), text.data() + text.size(), value);
#else
  return read_double_through_c(text, value);
#endif
}

}  // namespace hybridscan::detail
