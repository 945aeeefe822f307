#pragma once

// An argument of independent rows is one number for all, or an array with one for each.

#include <Eigen/Core>

#include <hybridscan/detail/simd/dispatch.hpp>
#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/detail/validate.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/random/distributions/batch_arguments.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

inline double require_all_finite(const char* name, double value) { return require_finite(name, value); }
inline double require_all_positive(const char* name, double value) { return require_positive(name, value); }

inline const Eigen::ArrayXd& require_all_finite(const char* name, const Eigen::ArrayXd& values) {
  if (!HYBRIDSCAN_DISPATCH(are_finite_and_over)(values.data(), -infinity, values.size())) {
    for (const double value : values) {
      require_finite(name, value);
    }
  }
  return values;
}

inline const Eigen::ArrayXd& require_all_positive(const char* name, const Eigen::ArrayXd& values) {
  if (!HYBRIDSCAN_DISPATCH(are_finite_and_over)(values.data(), 0, values.size())) {
    require_positive(name, require_all_finite(name, values).minCoeff());
  }
  return values;
}

}  // namespace hybridscan::detail
