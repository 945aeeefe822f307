#pragma once

#include <cmath>
#include <numbers>
#include <optional>

#include <hybridscan/models/priors/prior.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// beta ~ N(0, sigma^2 g^2 l^2), where l is half-Cauchy(1) and g is half-Cauchy(global_scale).
struct Horseshoe {
  /// If left out, the g at which coefficients with l = 1 would together explain as much as the noise.
  std::optional<double> global_scale{};

  [[nodiscard]] Horseshoe settled(const PriorScales& scales) const {
    return {global_scale.value_or(1 / std::sqrt(scales.column_variance))};
  }

  [[nodiscard]] GlobalVariance global() const { return half_cauchy_scale(global_scale.value_or(1)); }

  template <BitGenerator Rng>
  static double draw_mixing(Rng& rng) {
    return std::pow(std::tan(std::numbers::pi / 2 * draw_uniform(rng)), 2);
  }

  /// 1 / v is Gamma(1/2, a) with a ~ Gamma(1/2, 1). Nothing else reads a, so it is drawn here and not kept.
  template <BitGenerator Rng>
  static double draw_local(double k, double current, Rng& rng) {
    const double auxiliary = detail::standard_exponential(rng) * current / (1 + current);
    return (auxiliary + k / 2) / detail::standard_exponential(rng);
  }
};

}  // namespace hybridscan
