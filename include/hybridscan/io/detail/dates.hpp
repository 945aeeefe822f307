#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/io/detail/cells.hpp>

namespace hybridscan::detail {

/// The place from 1 of the name that starts with these three or more letters, or 0.
inline int place_among(std::string_view names, std::string_view start) {
  const std::size_t at = start.size() < 3 ? std::string_view::npos : names.find(" " + lowered(std::string(start)));
  return at == std::string_view::npos ? 0 : static_cast<int>(std::ranges::count(names.substr(0, at + 1), ' '));
}

inline int month_named(std::string_view word) {
  return place_among(" january february march april may june july august september october november december", word);
}

/// 'Y' for a year, 'n' for one or two digits, 'M' for a month's name, 'P' for the letter of a quarter, week or month,
/// and '?' for what no date has.
inline std::string_view date_symbol(std::string_view run) {
  static constexpr std::array<std::string_view, 5> fillers{"t", "st", "nd", "rd", "th"};
  static constexpr std::array<std::string_view, 3> periods{"q", "w", "m"};
  if (is_digit(run[0])) {
    return run.size() <= 2 ? "n" : (run.size() == 4 && run >= "1500" && run < "2200" ? "Y" : "?");
  }
  if (place_among(" monday tuesday wednesday thursday friday saturday sunday", run) > 0 || is_one_of(run, fillers)) {
    return "";
  }
  return month_named(run) > 0 ? "M" : (is_one_of(run, periods) ? "P" : "?");
}

/// A cell's runs of digits and of letters.
struct DateParts {
  /// A symbol for each, up to the time of day.
  std::string shape;
  /// For each symbol: the number, or the month's.
  std::vector<int> values;
  /// From the hour on; empty if there is no colon.
  std::string_view time;

  explicit DateParts(std::string_view cell) {
    while (!cell.empty() && time.empty()) {
      const auto length = static_cast<std::size_t>(
          std::ranges::find_if_not(cell, is_digit(cell[0]) ? is_digit : is_letter) - cell.begin());
      const std::string_view run = cell.substr(0, length);
      const std::string_view symbol = length > 0 ? date_symbol(run) : "";
      if (symbol == "n" && cell.size() > length + 1 && cell[length] == ':' && is_digit(cell[length + 1])) {
        time = cell;
      } else if (!symbol.empty()) {
        shape += symbol;
        values.push_back(symbol == "n" || symbol == "Y" ? std::stoi(std::string(run)) : month_named(run));
      }
      cell.remove_prefix(std::max<std::size_t>(length, 1));
    }
  }
};

/// A day, month or quarter in the usual orders, a time of day, or both.
inline bool looks_like_date(std::string_view cell) {
  static constexpr std::array<std::string_view, 14> dates{"Ynn", "nnY", "nMY", "nMn", "MnY", "Mnn", "YMn",
                                                          "Yn",  "MY",  "YM",  "Mn",  "nM",  "YPn", "PnY"};
  const DateParts parts(cell);
  if (parts.shape == "nnn" || (parts.shape.empty() && !parts.time.empty())) {
    return (cell.size() >= 5 && std::ranges::all_of(cell.substr(cell.size() - 2), is_digit)) ||
           (!parts.time.empty() && cell.size() > 5);
  }
  return std::ranges::find(dates, parts.shape) != dates.end() ||
         (parts.shape == "nY" && cell.find('/') != std::string_view::npos);
}

/// Since 1970-01-01, as R's Date has them; NaN if the calendar has no such day.
inline double days_of(int year, int month, int day) {
  const auto date = std::chrono::year(year) / month / day;
  return date.ok() ? static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) : not_a_number;
}

/// Of a number such as 20240131; NaN for any other.
inline double days_of_packed(double value) {
  if (!(value >= 19000101 && value <= 21001231) || value != std::floor(value)) {
    return not_a_number;
  }
  const auto digits = static_cast<int>(value);
  return days_of(digits / 10000, digits / 100 % 100, digits % 100);
}

/// Of a time such as 09:05, 9:05 PM or 21:05:30.5Z; NaN for any other.
inline double share_of_day(std::string_view time) {
  std::array<double, 3> clock{};
  for (double& part : clock) {
    const std::size_t end = std::min(time.find_first_not_of("0123456789."), time.size());
    part = end == 0 ? 0 : parse_plain(time.substr(0, end)).value_or(not_a_number);
    time.remove_prefix(end + (time.substr(end).starts_with(':') ? 1 : 0));
  }
  const std::string suffix = lowered(std::string(time.substr(time.starts_with(' ') ? 1 : 0)));
  auto& [hour, minute, second] = clock;
  if (suffix == "am" || suffix == "pm") {
    hour = std::fmod(hour, 12) + (suffix == "pm" ? 12 : 0);
  } else if (!suffix.empty() && suffix != "z" && suffix != "utc" && suffix != "+00:00") {
    return not_a_number;
  }
  return hour <= 24 && minute < 60 && second <= 60 ? (hour + (minute + second / 60) / 60) / 24 : not_a_number;
}

/// NaN unless the cell is a whole date. `order` is dmy, mdy or ymd, and counts only where the cell's shape does not
/// settle it. As in R, a year of two digits lies from 1969 to 2068.
inline double days_of(std::string_view cell, std::string_view order) {
  const DateParts parts(cell);
  const std::string& shape = parts.shape;
  if (shape == "Ynn" || shape == "YMn") {
    order = "ymd";
  } else if (shape == "MnY" || shape == "Mnn") {
    order = "mdy";
  } else if (shape == "nMY" || (shape == "nMn" && order != "ymd")) {
    order = "dmy";
  } else if (shape != "nnn" && shape != "nMn" && (shape != "nnY" || order == "ymd")) {
    return not_a_number;
  }
  const auto part = [&](char letter) { return parts.values[order.find(letter)]; };
  const int century = part('y') < 69 ? 2000 : (part('y') < 100 ? 1900 : 0);
  return days_of(century + part('y'), part('m'), part('d')) + share_of_day(parts.time);
}

}  // namespace hybridscan::detail
