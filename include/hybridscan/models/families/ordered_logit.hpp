#pragma once

#include <cmath>

#include <hybridscan/models/families/detail/cumulative.hpp>
#include <hybridscan/models/families/logit.hpp>

namespace hybridscan {

/// Proportional odds: the log odds of y <= k are cut[k] - eta. The cuts take the intercept's place.
struct OrderedLogit : detail::Cumulative<OrderedLogit, Logit> {
  using Cumulative::Cumulative;

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    by_intervals(HYBRIDSCAN_DISPATCH(logistic_interval_kernels), rows, eta, values, slopes);
  }

  /// F(b) - F(a) is F(b) F(-a) (1 - exp(a - b)).
  [[nodiscard]] double log_constant(double y, double /*trials*/) const { return std::log(-std::expm1(-width_of(y))); }
};

}  // namespace hybridscan
