#pragma once

// What all vector paths have in common.

#include <cstddef>

// A linker keeps one copy of each inline function. This name, which is part of every path's, keeps the copies of a file
// built with -march from replacing those of the other files.
#if defined(__AVX512F__)
#define HYBRIDSCAN_BUILT_FOR built_for_avx512
#elif defined(__AVX2__)
#define HYBRIDSCAN_BUILT_FOR built_for_avx2
#elif defined(__AVX__)
#define HYBRIDSCAN_BUILT_FOR built_for_avx
#elif defined(__SSE3__)
#define HYBRIDSCAN_BUILT_FOR built_for_sse3
#elif defined(__ARM_FEATURE_SVE)
#define HYBRIDSCAN_BUILT_FOR built_for_sve
#else
#define HYBRIDSCAN_BUILT_FOR built_for_any
#endif

#define HYBRIDSCAN_INLINE [[gnu::always_inline]] inline
#define HYBRIDSCAN_UNROLL _Pragma("GCC unroll 16")

namespace hybridscan::detail::simd {

using Index = std::ptrdiff_t;

/// Buffers are padded to a multiple of this many doubles, the widest vector of any path.
inline constexpr Index widest = 8;

constexpr Index padded(Index count) { return (count + widest - 1) / widest * widest; }

}  // namespace hybridscan::detail::simd
