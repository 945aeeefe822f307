#pragma once

// Numbers such as -99 that stand for a missing value.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

/// As 9, -99 and 999.9, but not 0.9 or 9.9.
inline bool is_all_nines(double value) {
  const std::string digits = rounded(std::abs(value), 15);
  return digits.find_first_not_of("9.") == std::string::npos && !digits.starts_with("9.");
}

/// Whether an extreme of the values lies too far from the others, and too often, to be one of them.
inline bool stands_apart(double code, const std::vector<double>& values) {
  constexpr double neighbours = 2;  // surveys put 97 and 98 beside 99
  const auto count = std::ranges::count(values, code);
  std::set<double> others;
  for (const double value : values) {
    if (std::abs(value - code) > (code == 9 ? 0 : neighbours)) {
      others.insert(value);
    }
  }
  if (others.size() < 2) {
    return false;
  }
  const double lowest = *others.begin();
  const double highest = *others.rbegin();
  const double range = highest - lowest;
  const double gap = std::max(lowest - code, code - highest);
  const bool is_rating = range <= 10 && range + 1 == static_cast<double>(others.size()) && values.size() >= 20 &&
                         std::ranges::all_of(others, [](double value) { return value == std::floor(value); });
  if (code == 9) {
    return is_rating && count >= 3 && highest <= 5;
  }
  const bool is_far = gap > 3 * range || (code < 0 && lowest >= 0);
  return (is_rating && gap > 3 * range) || (count >= 3 && is_far) ||
         (count >= 5 && others.size() >= 10 && gap > range / 4);
}

/// The lowest or the highest of the values, if it seems to be such a code. NaN is passed over.
inline std::optional<double> missing_code_in(const std::vector<double>& values) {
  double lowest = infinity;
  double highest = -infinity;
  for (const double value : values) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  for (const double code : {std::min(lowest, 0.0), std::max(highest, 0.0)}) {
    if (std::abs(code) >= 9 && is_all_nines(code) && stands_apart(code, values)) {
      return code;
    }
  }
  return std::nullopt;
}

}  // namespace hybridscan::detail
