#pragma once

#include <cstddef>
#include <span>

#include <hybridscan/random/gig.hpp>

namespace hybridscan::detail {

/// Each weight's reciprocal is GIG(zeta, xi, factor r^2).
template <BitGenerator Rng>
void draw_reciprocal_gigs(double zeta, double log_xi, const double* residuals, double factor, std::span<double> weights,
                          Rng& rng) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = residuals[i] * residuals[i] * factor;
  }
  HYBRIDSCAN_DISPATCH(log_each)(weights.data(), weights.data(), std::ssize(weights));
  transform_log_gig(zeta, log_xi, weights, rng);
  HYBRIDSCAN_DISPATCH(exp_each)(weights.data(), -1, weights.data(), std::ssize(weights));
}

}  // namespace hybridscan::detail
