#pragma once

#include <cmath>

#include <hybridscan/models/families/detail/dispersed.hpp>
#include <hybridscan/models/families/detail/gamma_terms.hpp>
#include <hybridscan/models/families/poisson.hpp>

namespace hybridscan {

/// A count with mean m = exp(eta) and variance m + dispersion m^2.
struct NegativeBinomial : detail::Dispersed<NegativeBinomial> {
  using Dispersed::Dispersed;

  static ResponseKind kind() { return ResponseKind::count; }
  static double mean(double eta) { return std::exp(eta); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    HYBRIDSCAN_DISPATCH(negative_binomial_kernels)(rows.y, size(), eta, rows.size, values, slopes);
  }

  [[nodiscard]] double log_constant(double y, double trials) const {
    return detail::log_rising_factorial(size(), y) + Poisson::log_constant(y, trials);
  }

  template <BitGenerator Rng>
  double draw(double trials, double eta, Rng& rng) const {
    return Poisson::draw(trials, eta + draw_log_gamma(size(), size(), rng), rng);
  }
};

}  // namespace hybridscan
