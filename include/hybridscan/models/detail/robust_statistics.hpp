#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <hybridscan/linalg/detail/dense.hpp>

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

inline double median_of(const VectorView& values) {
  return median_of(std::vector<double>(values.data(), values.data() + values.size()));
}

/// Of the distances from `centre`.
inline double median_distance(const VectorView& values, double centre) {
  return median_of(vector_of(values.size(), [&](Index i) { return std::abs(values[i] - centre); }));
}

/// The quantile that lies `z` standard deviations up a normal's, by Wilson and Hilferty (1931).
inline double chi_square_at(double z, double freedom) {
  const double variance = 2 / (9 * freedom);
  return freedom * std::pow(1 - variance + z * std::sqrt(variance), 3);
}

}  // namespace hybridscan::detail
