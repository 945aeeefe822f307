#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/io/detail/read_double.hpp>

namespace hybridscan::detail {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline char lowered(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
inline bool is_letter(char c) { return lowered(c) >= 'a' && lowered(c) <= 'z'; }

inline std::string lowered(std::string word) {
  std::ranges::transform(word, word.begin(), [](char c) { return lowered(c); });
  return word;
}

struct ParsedNumber {
  double value = 0;
  /// '.', ',' or none.
  char mark = 0;
  /// As in 1,234 or 1.234, where the mark may separate thousands.
  bool may_be_thousands = false;
};

inline std::optional<double> parse_plain(std::string_view cell) {
  double value = 0;
  const auto [end, error] = read_double(cell, value);
  if (end != cell.data() + cell.size() || cell.empty()) {
    return std::nullopt;
  }
  if (error == std::errc::result_out_of_range) {
    const bool tiny = cell.find('-', 1) != std::string_view::npos || cell.find_first_of("123456789") > cell.find('.');
    return (cell[0] == '-' ? -1 : 1) * (tiny ? 0 : infinity);
  }
  return value;
}

/// A number with either decimal mark.
inline std::optional<ParsedNumber> parse_number(std::string_view cell) {
  if (cell.size() == 1 && is_digit(cell[0])) {
    return ParsedNumber{static_cast<double>(cell[0] - '0')};
  }
  constexpr std::string_view minus_sign = "\xE2\x88\x92";
  const bool negative = cell.starts_with('-') || cell.starts_with(minus_sign);
  cell.remove_prefix(cell.starts_with(minus_sign) ? minus_sign.size() : (negative || cell.starts_with('+') ? 1 : 0));
  const auto whole = static_cast<std::size_t>(std::ranges::find_if_not(cell, is_digit) - cell.begin());
  const char mark = whole < cell.size() && (cell[whole] == '.' || cell[whole] == ',') ? cell[whole] : '\0';
  const auto value = mark == ',' ? parse_plain(std::string(cell).replace(whole, 1, ".")) : parse_plain(cell);
  if (!value || cell.starts_with('-')) {
    return std::nullopt;
  }
  const bool grouped = mark != 0 && whole >= 1 && whole <= 3 && cell[0] != '0' && cell.size() == whole + 4 &&
                       std::ranges::all_of(cell.substr(whole + 1), is_digit);
  return ParsedNumber{negative ? -*value : *value, mark, grouped};
}

template <std::size_t Count>
bool is_one_of(std::string_view cell, const std::array<std::string_view, Count>& lower_case) {
  const auto lower = [](char c) { return lowered(c); };
  return std::ranges::any_of(lower_case,
                             [&](std::string_view word) { return std::ranges::equal(cell, word, {}, lower); });
}

inline bool is_missing(std::string_view cell) {
  static constexpr std::array<std::string_view, 8> always{"", "n/a", "#n/a", "#na", "<na>", "n.a.", "null", "\\n"};
  return cell == "NA" || cell == "NaN" || cell == "nan" || is_one_of(cell, always);
}

/// As #N/A and #DIV/0!.
inline bool is_spreadsheet_error(std::string_view cell) {
  return cell.starts_with('#') && (is_missing(cell) || ((cell.ends_with('!') || cell.ends_with('?')) &&
                                                        cell.find_first_of(" aeiou") == std::string_view::npos));
}

/// Spellings that among text may well be a level, such as a treatment "None".
inline bool is_missing_among_numbers(std::string_view cell) {
  static constexpr std::array<std::string_view, 10> words{"na", "nan", "none", "missing",      ".",
                                                          "-",  "--",  "?",    "\xE2\x80\x93", "\xE2\x80\x94"};
  return is_one_of(cell, words);
}

}  // namespace hybridscan::detail
