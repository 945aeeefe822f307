#pragma once

#include <cmath>
#include <concepts>
#include <utility>

#include <hybridscan/models/families/family.hpp>
#include <hybridscan/random/slice.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

template <class H>
concept MixingDensity = std::copy_constructible<H> && requires(const H& h, double z, Engine& rng) {
  { h.draw(rng) } -> std::convertible_to<double>;
  { h.log_density(z) } -> std::convertible_to<double>;  // up to a constant; -infinity outside the support
};

/// Errors from any mixing density, at bounded cost. The paper's rejection sampler almost never accepts a residual near
/// 0 or far out, so after a few tries this takes a slice step from the stored weight. The chance of that does not
/// depend on the weight, so the posterior stays exact; but Theorem 2 does not cover the chain.
template <MixingDensity H>
class ScaleMixture {
 public:
  explicit ScaleMixture(H density) : density_(std::move(density)) {}

  template <BitGenerator Rng>
  double draw_mixing(Rng& rng) const {
    return density_.draw(rng);
  }

  template <BitGenerator Rng>
  double draw_weight(double k, double current, Rng& rng) const {
    constexpr int most_tries = 8;
    for (int tries = 0; tries < most_tries; ++tries) {
      const double z = density_.draw(rng);
      if (draw_uniform(rng) < std::sqrt(z * k) * std::exp((1 - z * k) / 2)) {
        return z;
      }
    }
    const double start = std::log(current);
    const auto weight_at = [&](double log_z) { return log_z == start ? current : std::exp(log_z); };
    const auto log_density = [&](double log_z) {
      return 1.5 * log_z - k * weight_at(log_z) / 2 + density_.log_density(weight_at(log_z));
    };
    return weight_at(slice_step(log_density, start, 3, rng));
  }

 private:
  H density_;
};

}  // namespace hybridscan
