#pragma once

#include <string>

#include <hybridscan/detail/simd/dispatch.hpp>

namespace hybridscan {

/// The path that the hot loops take on this processor: "avx512", "avx2" or "portable".
inline std::string vector_instructions() { return detail::simd::name_of(detail::simd::active_path()); }

}  // namespace hybridscan
