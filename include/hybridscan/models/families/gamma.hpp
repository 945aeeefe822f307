#pragma once

#include <cmath>
#include <cstddef>

#include <hybridscan/models/families/detail/dispersed.hpp>
#include <hybridscan/models/families/detail/gamma_terms.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// A positive y with mean m = exp(eta) and variance dispersion m^2. So y / m is Gamma(k, k), for k = 1 / dispersion.
struct GammaFamily : detail::Dispersed<GammaFamily> {
  using Dispersed::Dispersed;

  static ResponseKind kind() { return ResponseKind::positive; }
  static double mean(double eta) { return std::exp(eta); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    const detail::LogOfGamma ratio{std::log(size()), size()};
    const double peak = ratio.peak();
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const double log_y = std::log(rows.y[i]);
      const double r = log_y - eta[i];
      const double excess = ratio.excess(r);
      values[i] = peak - (excess - ratio.k * r) - log_y;
      if (slopes != nullptr) {
        slopes[i] = excess;
      }
    }
  }

  template <BitGenerator Rng>
  double draw(double /*trials*/, double eta, Rng& rng) const {
    return std::exp(eta + draw_log_gamma(size(), size(), rng));
  }
};

}  // namespace hybridscan
