#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace hybridscan::detail {

/// 0 if there are no values.
inline double median_of(std::vector<double> values) {
  if (values.empty()) {
    return 0;
  }
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

template <class Values>
double median_of(const Values& values) {
  std::vector<double> copy(static_cast<std::size_t>(values.size()));
  for (std::size_t i = 0; i < copy.size(); ++i) {
    copy[i] = values[static_cast<std::ptrdiff_t>(i)];
  }
  return median_of(std::move(copy));
}

/// The quantile that lies `z` standard deviations up a normal's, by Wilson and Hilferty (1931).
inline double chi_square_at(double z, double freedom) {
  const double variance = 2 / (9 * freedom);
  return freedom * std::pow(1 - variance + z * std::sqrt(variance), 3);
}

}  // namespace hybridscan::detail
