#pragma once

// Probabilities on the logit and the complementary log-log scale, with their digits kept in both tails.

#include <algorithm>
#include <cmath>
#include <numbers>

namespace hybridscan::detail {

/// The logarithms of logistic(eta) and of its complement.
struct LogShares {
  double success;
  double failure;

  static LogShares of_log_odds(double eta) {
    const double common = std::log1p(std::exp(-std::abs(eta)));
    return {std::min(eta, 0.0) - common, -std::max(eta, 0.0) - common};
  }
};

inline double logistic(double eta) { return 1 / (1 + std::exp(-eta)); }

/// A logarithm, and its derivative.
struct ValueAndSlope {
  double value = 0;
  double slope = 0;
};

/// log P(W > w) for the logarithm W of a standard exponential variate.
inline ValueAndSlope log_extreme_value_above(double w) {
  const double hazard = std::exp(w);
  return {-hazard, -hazard};
}

/// log P(W <= w), which is log(1 - exp(-e^w)).
inline ValueAndSlope log_extreme_value_below(double w) {
  const double hazard = std::exp(w);
  if (hazard < 1e-10) {
    return {w - hazard / 2, 1 - hazard / 2};
  }
  const double value = hazard < std::numbers::ln2 ? std::log(-std::expm1(-hazard)) : std::log1p(-std::exp(-hazard));
  return {value, std::exp(w - hazard - value)};
}

}  // namespace hybridscan::detail
