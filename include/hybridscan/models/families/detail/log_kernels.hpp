#pragma once

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/families/detail/log_kernels.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>
