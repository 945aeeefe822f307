#pragma once

#include <cmath>
#include <span>

#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail {

/// A slice step on an estimated nu given the weights. It is slow beside one with the weights integrated out, but a
/// block of a scan may take it.
template <BitGenerator Rng>
double step_nu(double nu, std::span<const double> weights, Rng& rng) {
  const FamilyShape prior = StudentT::estimated().estimated_shape().value_or(FamilyShape{});
  const auto rows = static_cast<double>(weights.size());
  double total = 0;
  for (const double z : weights) {
    total += std::log(z) - z;
  }
  const auto log_density = [&](double log_nu) {
    const double half = std::exp(log_nu) / 2;
    return prior.prior_shape * log_nu - 2 * half * prior.prior_rate + half * total +
           rows * (half * std::log(half) - log_gamma(half));
  };
  return std::exp(slice_step(log_density, std::log(nu), 1.0, rng));
}

}  // namespace hybridscan::detail
