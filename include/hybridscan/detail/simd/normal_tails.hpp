#pragma once

#include <algorithm>
#include <cmath>

#include <hybridscan/detail/simd/vectors.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/detail/simd/normal_tails.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

inline double normal_quantile(double p) {
  double size = 2 * std::min(p, 1 - p);
  HYBRIDSCAN_DISPATCH(sizes_of_tails)(&size, &size, 1);
  return std::copysign(size, p - 0.5);
}

}  // namespace hybridscan::detail
