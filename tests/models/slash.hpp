#pragma once

#include <cmath>

#include <hybridscan/random/variates.hpp>

/// The mixing density Beta(3/2, 1).
struct SlashDensity {
  template <class Rng>
  static double draw(Rng& rng) {
    return std::pow(hybridscan::draw_uniform(rng), 1 / 1.5);
  }
  static double log_density(double z) { return z <= 1 ? 0.5 * std::log(z) : -hybridscan::detail::infinity; }
};
