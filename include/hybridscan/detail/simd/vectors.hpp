#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <numbers>

#include <hybridscan/detail/validate.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/detail/simd/primitives.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/detail/simd/functions.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>
