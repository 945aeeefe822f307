#pragma once

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// One slice-sampling step from x, with stepping out and shrinkage (Neal, 2003). It keeps exp(log_density) invariant.
/// `width` must not depend on x. Outside the support, log_density gives minus infinity.
template <class LogDensity, BitGenerator Rng>
double slice_step(const LogDensity& log_density, double x, double width, Rng& rng) {
  constexpr int most_steps = 64;
  detail::require_finite("slice_step: x", x);
  detail::require_positive("slice_step: width", width);
  const double level = detail::require_finite("the log density at the current value", log_density(x)) -
                       detail::standard_exponential(rng);
  double low = x - width * draw_uniform(rng);
  double high = low + width;
  int steps_down = static_cast<int>(most_steps * draw_uniform(rng));
  int steps_up = most_steps - 1 - steps_down;
  while (steps_down-- > 0 && log_density(low) >= level) {
    low -= width;
  }
  while (steps_up-- > 0 && log_density(high) >= level) {
    high += width;
  }
  detail::require_finite("slice_step: the interval stepped out by this width", high - low);
  while (true) {
    const double candidate = low + (high - low) * draw_uniform(rng);
    if (candidate == x || log_density(candidate) >= level) {
      return candidate;
    }
    (candidate < x ? low : high) = candidate;
  }
}

}  // namespace hybridscan
