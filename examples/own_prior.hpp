#pragma once

#include <hybridscan/models/priors/prior.hpp>
#include <hybridscan/random/variates.hpp>

/// Student-t coefficients on 3 degrees of freedom, with an estimated scale. The local variance is IG(1.5, 1.5).
struct StudentCoefficients {
  static double draw_mixing(hybridscan::Engine& rng) { return hybridscan::draw_inverse_gamma(1.5, 1.5, rng); }

  static double draw_local(double k, double /*current*/, hybridscan::Engine& rng) {
    return hybridscan::draw_inverse_gamma(2, 1.5 + k / 2, rng);
  }

  static hybridscan::GlobalVariance global() { return hybridscan::half_cauchy_scale(1); }
};
