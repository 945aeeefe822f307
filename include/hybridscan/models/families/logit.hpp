#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include <hybridscan/models/families/detail/binomial.hpp>
#include <hybridscan/models/families/detail/links.hpp>
#include <hybridscan/random/polya_gamma.hpp>

namespace hybridscan {

/// y successes in some trials, each with log odds eta.
struct Logit : detail::Binomial<Logit> {
  static double mean(double eta) { return detail::logistic(eta); }

  static void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) {
    HYBRIDSCAN_DISPATCH(logit_kernels)(rows.y, rows.trials, eta, rows.size, values, slopes);
  }

  /// Polson, Scott and Windle (2013).
  template <BitGenerator Rng>
  static double draw_latent(ResponseRows rows, const double* eta, double* weights, double* responses, Rng& rng) {
    const auto size = static_cast<std::size_t>(rows.size);
    fill_polya_gamma(std::span(weights, size), std::span(rows.trials, size), std::span(eta, size), rng);
    for (std::size_t i = 0; i < size; ++i) {
      responses[i] = (rows.y[i] - rows.trials[i] / 2) / weights[i];
    }
    return 0;
  }
};

}  // namespace hybridscan
