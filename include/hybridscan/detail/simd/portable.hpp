#pragma once

// The portable path of the vector functions. The diagnostics use only this one, which spares a program without batch
// variates the compiler's large header of intrinsics.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <numbers>

#include <hybridscan/detail/simd/width.hpp>
#include <hybridscan/detail/validate.hpp>

#if defined(__aarch64__)
#include <arm_neon.h>
#endif

#define HYBRIDSCAN_SIMD_LANES 2
namespace hybridscan::detail::simd::portable::inline HYBRIDSCAN_BUILT_FOR {
#include <hybridscan/detail/simd/basics.ipp>
}
#undef HYBRIDSCAN_SIMD_LANES

namespace hybridscan::detail {

inline double normal_quantile(double p) {
  double size = 2 * std::min(p, 1 - p);
  simd::portable::sizes_of_tails(&size, &size, 1);
  return std::copysign(size, p - 0.5);
}

}  // namespace hybridscan::detail
