#pragma once

#include <cmath>
#include <limits>
#include <span>

#include <hybridscan/random/batch.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/random/detail/gig.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan {
namespace detail {

/// Replaces each log(psi) by the logarithm of a GIG(zeta, xi, psi) variate. An invalid psi gives NaN.
template <BitGenerator Rng>
void transform_log_gig(double zeta, double log_xi, std::span<double> values, Rng& rng) {
  require_finite("GIG: zeta", zeta);
  if (!(log_xi < infinity) || (log_xi == -infinity && zeta >= 0)) {
    refuse("GIG: xi must be finite and positive, or 0 with a negative zeta, but log(xi) is ", log_xi);
  }
  with_lanes(rng, [&](auto& lanes) {
    HYBRIDSCAN_DISPATCH(transform_log_gig)(lanes, zeta, log_xi, values.data(), std::ssize(values));
  });
}

}  // namespace detail

/// The logarithm of a GIG(zeta, xi, psi) variate, from the logarithms of xi and psi. Either may be -infinity where
/// draw_gig allows 0.
template <BitGenerator Rng>
double draw_log_gig(double zeta, double log_xi, double log_psi, Rng& rng) {
  if (!(log_psi < detail::infinity) || (log_psi == -detail::infinity && zeta <= 0)) {
    detail::refuse("GIG: psi must be finite and positive, or 0 with a positive zeta, but log(psi) is ", log_psi);
  }
  detail::transform_log_gig(zeta, log_xi, std::span(&log_psi, 1), rng);
  return log_psi;
}

/// The generalized inverse Gaussian, with density proportional to v^(zeta - 1) exp(-(xi v + psi / v) / 2).
/// psi = 0 needs zeta > 0, and xi = 0 needs zeta < 0. Exact, and of bounded expected cost.
template <BitGenerator Rng>
double draw_gig(double zeta, double xi, double psi, Rng& rng) {
  const double log_xi = std::log(detail::require_non_negative("draw_gig: xi", xi));
  return std::exp(draw_log_gig(zeta, log_xi, std::log(detail::require_non_negative("draw_gig: psi", psi)), rng));
}

}  // namespace hybridscan
