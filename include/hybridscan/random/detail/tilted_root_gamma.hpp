#pragma once

#include <cmath>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// From the density proportional to x^(power - 1) exp(-rate x^2 + tilt x), where `power` is over 1 unless `tilt` is 0.
/// The candidate replaces the flatter of the two concave terms by its tangent at the mode.
template <BitGenerator Rng>
double draw_tilted_root_gamma(double power, double rate, double tilt, Rng& rng) {
  if (require_finite("the sum of the residuals", tilt) == 0) {
    return std::sqrt(draw_gamma(power / 2, rate, rng));
  }
  const double root = std::sqrt(tilt * tilt + 8 * require_positive("the sum of squares", rate) * (power - 1));
  const double mode = tilt > 0 ? (tilt + root) / (4 * rate) : 2 * (power - 1) / (root - tilt);
  while (true) {
    const double x =
        tilt > 0 ? mode + standard_normal(rng) / std::sqrt(2 * rate) : draw_gamma(power, (power - 1) / mode, rng);
    const double gap = tilt > 0 ? (power - 1) * (x / mode - 1 - std::log(x / mode)) : rate * (x - mode) * (x - mode);
    if (x > 0 && gap < standard_exponential(rng)) {
      return x;
    }
  }
}

}  // namespace hybridscan::detail
