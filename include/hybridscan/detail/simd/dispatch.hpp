#pragma once

// The hot loops are compiled once for each instruction set and chosen at run time, so that a consumer needs no -march.

#include <cstdlib>
#include <initializer_list>
#include <string_view>

#include <hybridscan/detail/simd/width.hpp>

// On Windows GCC aligns the stack to 16 bytes only, yet spills wider vectors with aligned moves (GCC bug 54412). A
// build that passes -Wa,-muse-unaligned-vector-move says so with HYBRIDSCAN_UNALIGNED_MOVES.
#if defined(__x86_64__) && (!defined(_WIN32) || defined(__clang__) || defined(HYBRIDSCAN_UNALIGNED_MOVES))
#define HYBRIDSCAN_HAS_WIDE_PATHS
#endif

#ifdef HYBRIDSCAN_HAS_WIDE_PATHS
#include <immintrin.h>
#define HYBRIDSCAN_DISPATCH(function)                                                  \
  (::hybridscan::detail::simd::choose(&::hybridscan::detail::simd::portable::function, \
                                      &::hybridscan::detail::simd::avx2::function,     \
                                      &::hybridscan::detail::simd::avx512::function))
#else
#define HYBRIDSCAN_DISPATCH(function) (&::hybridscan::detail::simd::portable::function)
#endif

namespace hybridscan::detail::simd {

enum class Path { portable, avx2, avx512 };

inline const char* name_of(Path path) {
  if (path == Path::portable) {
    return "portable";
  }
  return path == Path::avx2 ? "avx2" : "avx512";
}

inline Path widest_supported_path() {
#ifdef HYBRIDSCAN_HAS_WIDE_PATHS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    return Path::avx512;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return Path::avx2;
  }
#endif
  return Path::portable;
}

/// The widest path that the CPU has, unless the environment variable HYBRIDSCAN_SIMD names a narrower one.
inline Path& active_path() {
  static Path path = [] {
    const char* wanted = std::getenv("HYBRIDSCAN_SIMD");
    const Path supported = widest_supported_path();
    for (const Path narrower : {Path::portable, Path::avx2}) {
      if (wanted != nullptr && std::string_view(wanted) == name_of(narrower) && narrower < supported) {
        return narrower;
      }
    }
    return supported;
  }();
  return path;
}

template <class Function>
Function choose(Function portable, Function avx2, Function avx512) {
  const Path path = active_path();
  if (path == Path::avx512) {
    return avx512;
  }
  return path == Path::avx2 ? avx2 : portable;
}

}  // namespace hybridscan::detail::simd
