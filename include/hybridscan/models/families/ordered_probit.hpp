#pragma once

#include <hybridscan/models/families/detail/cumulative.hpp>
#include <hybridscan/models/families/probit.hpp>

namespace hybridscan {

/// y <= k if an N(eta, 1) variate is under cut[k]. The cuts take the intercept's place.
struct OrderedProbit : detail::Cumulative<OrderedProbit, Probit> {
  using Cumulative::Cumulative;

  static double link_unit() { return 1; }
  static double log_constant(double /*y*/, double /*trials*/) { return 0; }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    by_intervals(HYBRIDSCAN_DISPATCH(normal_interval_kernels), rows, eta, values, slopes);
  }
};

}  // namespace hybridscan
