#pragma once

// Gamma variates as shares of their sum. Boost's beta divides 0 by 0 once both of them underflow.

#include <algorithm>
#include <cmath>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {
namespace detail {

/// `unit` times the logarithm of a Gamma(shape, 1) variate. Below a shape of 1e-307 the logarithm itself overflows;
/// with the largest shape as the unit, at least one of several stays finite.
template <BitGenerator Rng>
double scaled_log_gamma(double shape, double unit, Rng& rng) {
  if (shape >= 1) {
    return unit * std::log(standard_gamma(shape, rng));
  }
  const double boosted = unit * std::log(standard_gamma(shape + 1, rng));
  return boosted - standard_exponential(rng) / (shape / unit);
}

}  // namespace detail

/// Beta with mean a / (a + b). At small shapes the nearest double is often exactly 0 or 1.
template <BitGenerator Rng>
double draw_beta(double a, double b, Rng& rng) {
  detail::require_positive("draw_beta: a", a);
  detail::require_positive("draw_beta: b", b);
  if (a >= 1 && b >= 1) {
    const double first = detail::standard_gamma(a, rng);
    return 1 / (1 + detail::standard_gamma(b, rng) / first);
  }
  const double unit = std::min(1.0, std::max(a, b));
  const double first = detail::scaled_log_gamma(a, unit, rng);
  const double log_odds = (first - detail::scaled_log_gamma(b, unit, rng)) / unit;
  const double ratio = std::exp(-std::abs(log_odds));
  return (log_odds < 0 ? ratio : 1) / (1 + ratio);
}

/// Dirichlet with mean shapes / sum(shapes). `shapes` is an Eigen vector, a standard one or a list in braces.
template <class Shapes = std::vector<double>, BitGenerator Rng>
Eigen::VectorXd draw_dirichlet(const Shapes& shapes, Rng& rng) {
  const auto size = shapes.size();
  detail::require_at_least("draw_dirichlet: the number of shapes", static_cast<Eigen::Index>(size), 1);
  Eigen::VectorXd shares(size);
  decltype(shapes.size()) next = 0;
  for (double& share : shares) {
    share = detail::require_positive("draw_dirichlet: every shape", static_cast<double>(shapes[next++]));
  }
  const double unit = std::min(1.0, *std::max_element(shares.begin(), shares.end()));
  for (double& share : shares) {
    share = detail::scaled_log_gamma(share, unit, rng);
  }
  const double largest = *std::max_element(shares.begin(), shares.end());
  double total = 0;
  for (double& share : shares) {
    share = std::exp((share - largest) / unit);
    total += share;
  }
  for (double& share : shares) {
    share /= total;
  }
  return shares;
}

}  // namespace hybridscan
