#pragma once

#include <hybridscan/detail/simd/portable.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/detail/simd/basics.ipp"
#include <hybridscan/detail/simd/wide_paths.hpp>
