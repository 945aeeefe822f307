#pragma once

#include <cmath>
#include <numbers>

#include <hybridscan/random/discrete.hpp>

/// Normal errors, of which a twentieth are ten times as large. The weight z is 1, or 0.01 for those.
struct Contaminated {
  static double draw_mixing(hybridscan::Engine& rng) { return hybridscan::draw_bernoulli(0.05, rng) ? 0.01 : 1; }

  static double draw_weight(double k, double /*current*/, hybridscan::Engine& rng) {
    return hybridscan::draw_bernoulli(1 / (1 + odds_of_usual(k)), rng) ? 0.01 : 1;
  }

  /// Optional; leave-one-out needs it.
  static double log_density(double e) {
    return std::log(0.005 / std::sqrt(2 * std::numbers::pi)) - 0.01 * e * e / 2 + std::log1p(odds_of_usual(e * e));
  }

  static double odds_of_usual(double k) { return 0.95 / 0.005 * std::exp(-0.99 * k / 2); }
};
