#pragma once

#include <cmath>
#include <optional>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// The prior of a precision: Gamma(shape, rate), or, with an `sd_scale`, a half-t on 2 degrees of freedom for the sd.
struct PrecisionPrior {
  double shape = 1;
  double rate = 1;
  std::optional<double> sd_scale{};

  /// Of log(precision), up to a constant, where the precision is exp(log_gain) times some fixed value.
  [[nodiscard]] double log_density_after(double precision, double log_gain) const {
    return sd_scale ? log_gain - 1.5 * std::log1p(2 * precision * *sd_scale * *sd_scale)
                    : shape * log_gain - rate * precision;
  }

  /// How that density changes when the precision is multiplied by `gain`.
  [[nodiscard]] double log_ratio(double precision, double gain) const {
    return log_density_after(gain * precision, std::log(gain)) - log_density_after(precision, 0);
  }

  /// The sd has moments below this order.
  [[nodiscard]] double tail() const { return sd_scale ? 2 : 2 * shape; }

  /// Given `count` normal values with this sum of squares. The half-t is Gamma(1, 2 g) with g ~ Gamma(1/2, 1 / scale^2)
  /// (Huang and Wand, 2013). Nothing else reads g, so it is drawn here, given the current precision, and not kept.
  template <BitGenerator Rng>
  double draw(double current, double count, double squares, Rng& rng) const {
    if (!sd_scale) {
      return draw_gamma(shape + count / 2, rate + squares / 2, rng);
    }
    const double g = draw_gamma(1.5, 2 * current + 1 / (*sd_scale * *sd_scale), rng);
    return draw_gamma(1 + count / 2, 2 * g + squares / 2, rng);
  }
};

}  // namespace hybridscan::detail
