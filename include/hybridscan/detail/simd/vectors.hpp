#pragma once

// The vector type and its elementary functions, for each instruction set.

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

#define HYBRIDSCAN_SIMD_BODY "hybridscan/detail/simd/basics.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>
