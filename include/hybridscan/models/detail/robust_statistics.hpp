#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <hybridscan/linalg/detail/eigen.hpp>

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
  return median_of(std::vector<double>(values.begin(), values.end()));
}

/// Of the distances from `centre`.
inline double median_distance(const VectorView& values, double centre) {
  return median_of((values.array() - centre).abs().matrix());
}

}  // namespace hybridscan::detail
