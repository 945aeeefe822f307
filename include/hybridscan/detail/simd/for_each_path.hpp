// Compiles the file named by HYBRIDSCAN_SIMD_BODY once for each instruction set, in that set's namespace.
// It has no include guard on purpose. A body must not use lambdas, which would not inherit the instruction set.

#include <hybridscan/detail/simd/dispatch.hpp>

#ifdef HYBRIDSCAN_SIMD_BODY

#define HYBRIDSCAN_SIMD_LANES 2
namespace hybridscan::detail::simd::portable::inline HYBRIDSCAN_BUILT_FOR {
#include HYBRIDSCAN_SIMD_BODY
}
#undef HYBRIDSCAN_SIMD_LANES

#ifdef HYBRIDSCAN_HAS_WIDE_PATHS

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma,popcnt"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma,popcnt")
#endif
#define HYBRIDSCAN_SIMD_LANES 4
namespace hybridscan::detail::simd::avx2::inline HYBRIDSCAN_BUILT_FOR {
#include HYBRIDSCAN_SIMD_BODY
}
#undef HYBRIDSCAN_SIMD_LANES

#if defined(__clang__)
#pragma clang attribute pop
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx2,fma,popcnt"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq")
#endif
#define HYBRIDSCAN_SIMD_LANES 8
namespace hybridscan::detail::simd::avx512::inline HYBRIDSCAN_BUILT_FOR {
#include HYBRIDSCAN_SIMD_BODY
}
#undef HYBRIDSCAN_SIMD_LANES

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

#endif
#undef HYBRIDSCAN_SIMD_BODY
#endif
