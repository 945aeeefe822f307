#pragma once

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/families/detail/log_kernels.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

// The first two take a panel of rows that zeros follow up to a whole vector. Those add a constant.

/// The sum of log(1 / (1 + exp(-x))).
inline double sum_log_logistic(const VectorView& x) {
  return HYBRIDSCAN_DISPATCH(sum_log_logistic)(x.data(), 1, simd::padded(x.size()));
}

/// The sum of log Phi(factor x).
inline double sum_log_normal_cdf(const VectorView& x, double factor = 1) {
  return HYBRIDSCAN_DISPATCH(sum_log_normal_cdf)(x.data(), factor, simd::padded(x.size()));
}

/// weights' (values - usual).
inline double sum_gains(const VectorView& values, const VectorView& usual, const VectorView& weights) {
  return HYBRIDSCAN_DISPATCH(sum_gains)(values.data(), usual.data(), weights.data(), values.size());
}

/// weights' log(start + steps).
inline double sum_shifted_logs(const VectorView& weights, const VectorView& steps, double start) {
  return HYBRIDSCAN_DISPATCH(sum_shifted_logs)(weights.data(), steps.data(), start, steps.size());
}

}  // namespace hybridscan::detail
