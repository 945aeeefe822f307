#pragma once

// Recognises cells that stand for a quantity which the reader does not take for one.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <hybridscan/io/detail/cells.hpp>

namespace hybridscan::detail {

/// 'Y' for a year, 'n' for one or two digits, 'M' for a month's name, and '?' for what no date has.
inline std::string_view date_symbol(std::string_view run) {
  constexpr std::string_view months =
      " january february march april may june july august september october november december";
  constexpr std::string_view weekdays = " monday tuesday wednesday thursday friday saturday sunday";
  static constexpr std::array<std::string_view, 5> fillers{"t", "st", "nd", "rd", "th"};
  static constexpr std::array<std::string_view, 3> periods{"q", "w", "m"};
  if (is_digit(run[0])) {
    return run.size() <= 2 ? "n" : (run.size() == 4 && run >= "1500" && run < "2200" ? "Y" : "?");
  }
  const auto starts_one_of = [&](std::string_view names) {
    return run.size() >= 3 && names.find(" " + lowered(std::string(run))) != std::string_view::npos;
  };
  if (starts_one_of(weekdays) || is_one_of(run, fillers)) {
    return "";
  }
  return starts_one_of(months) ? "M" : (is_one_of(run, periods) ? "P" : "?");
}

/// The symbols of a cell's runs of digits and of letters, and its colons.
inline std::string date_shape(std::string_view cell) {
  std::string shape;
  while (!cell.empty()) {
    const auto length = static_cast<std::size_t>(
        std::ranges::find_if_not(cell, is_digit(cell[0]) ? is_digit : is_letter) - cell.begin());
    shape += length > 0 ? date_symbol(cell.substr(0, length)) : (cell[0] == ':' ? ":" : "");
    cell.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shape;
}

/// A day, month or quarter in the usual orders, a time of day, or both.
inline bool looks_like_date(std::string_view cell) {
  static constexpr std::array<std::string_view, 13> dates{"Ynn", "nnY", "nMY", "nMn", "MnY", "YMn", "Yn",
                                                          "MY",  "YM",  "Mn",  "nM",  "YPn", "PnY"};
  const std::string shape = date_shape(cell);
  const std::string_view date = std::string_view(shape).substr(0, shape.find("n:n"));
  const bool ends_in_two_digits = cell.size() >= 5 && std::ranges::all_of(cell.substr(cell.size() - 2), is_digit);
  const bool has_time = date.size() < shape.size();
  if (date == "nnn" || (date.empty() && has_time)) {
    return ends_in_two_digits || (has_time && cell.size() > 5);
  }
  return std::ranges::find(dates, date) != dates.end() || (date == "nY" && cell.find('/') != std::string_view::npos);
}

/// As 20240131.
inline bool is_packed_date(double value) {
  if (!(value >= 19000101 && value <= 21001231) || value != std::floor(value)) {
    return false;
  }
  const auto digits = static_cast<std::int64_t>(value);
  return digits / 100 % 100 >= 1 && digits / 100 % 100 <= 12 && digits % 100 >= 1 && digits % 100 <= 31;
}

/// As 12%, $5, 1,234.5 and (3.2), but not a range such as 10-20.
inline bool looks_like_amount(std::string_view label) {
  std::string cell(label);
  for (const std::string_view sign : {"\xE2\x82\xAC", "\xC2\xA3", "\xC2\xA5", "\xC2\xA0", "\xE2\x80\xAF"}) {
    for (std::size_t at = cell.find(sign); at != std::string::npos; at = cell.find(sign, at)) {
      cell.erase(at, sign.size());
    }
  }
  const std::size_t first_digit = cell.find_first_of("0123456789");
  return first_digit != std::string::npos && cell.find_first_not_of("0123456789.,' ()%$-") == std::string::npos &&
         cell.find('-', first_digit) >= cell.size() - 1;
}

/// The "kg" of "5.2 kg"; empty if the cell does not start with a number.
inline std::string_view unit_of(std::string_view cell) {
  const std::size_t end = std::min(cell.find_first_not_of("0123456789.,-+ "), cell.size());
  const std::string_view number = cell.substr(0, end);
  return parse_number(number.substr(0, number.find(' '))) ? cell.substr(end) : std::string_view();
}

}  // namespace hybridscan::detail
