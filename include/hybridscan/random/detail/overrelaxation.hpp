#pragma once

#include <cmath>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// A step from `current` that keeps Gamma(shape, rate) and is correlated with it by about `correlation`; an exact draw
/// if that is 0. A gamma variate's cube root is nearly normal, so Adler's (1981) step is proposed there, and a
/// Metropolis test that almost always passes makes it exact. From far outside the distribution it never passes.
template <BitGenerator Rng>
double step_gamma(double shape, double rate, double current, double correlation, Rng& rng) {
  if (correlation == 0 || shape < 1) {
    return draw_gamma(shape, rate, rng);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / (3 * std::sqrt(d));
  const double root = std::cbrt(current * require_positive("the gamma step's rate", rate) / d);
  const double moved =
      1 + correlation * (root - 1) + c * std::sqrt(1 - correlation * correlation) * standard_normal(rng);
  const auto power_terms = [](double r) { return (r - 1) * (-3 + (r - 1) * (1.5 - (r - 1))); };
  const double log_ratio = d * (3 * std::log(moved / root) + power_terms(moved) - power_terms(root));
  return moved > 0 && -standard_exponential(rng) < log_ratio ? d * moved * moved * moved / rate : current;
}

}  // namespace hybridscan::detail
