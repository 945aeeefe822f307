#pragma once

#include <cmath>
#include <cstddef>

#include <hybridscan/models/families/detail/dispersed.hpp>
#include <hybridscan/models/families/detail/gamma_terms.hpp>
#include <hybridscan/models/families/detail/links.hpp>
#include <hybridscan/random/beta.hpp>

namespace hybridscan {

/// A y between 0 and 1 with mean m = logistic(eta): Beta(a, b), for a = m / dispersion and b = (1 - m) / dispersion.
struct BetaFamily : detail::Dispersed<BetaFamily> {
  using Dispersed::Dispersed;

  static ResponseKind kind() { return ResponseKind::proportion; }
  static double mean(double eta) { return detail::logistic(eta); }

  /// y and 1 - y are gamma variates given that their sum is 1. So y (1 - y) times the density is that of log(y / m)
  /// with the shape a, times that of log((1 - y) / (1 - m)) with the shape b, over that of 0 with the shape a + b.
  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    const detail::LogOfGamma sum{std::log(size()), size()};
    const double peak_of_sum = sum.peak();
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const auto means = detail::LogShares::of_log_odds(eta[i]);
      const detail::LogShares seen{std::log(rows.y[i]), std::log1p(-rows.y[i])};
      const detail::LogOfGamma a{sum.log_k + means.success};
      const detail::LogOfGamma b{sum.log_k + means.failure};
      const double r = seen.success - means.success;
      const double s = seen.failure - means.failure;
      values[i] = a.peak() - (a.excess(r) - a.k * r) + b.peak() - (b.excess(s) - b.k * s) - peak_of_sum - seen.success -
                  seen.failure;
      if (slopes != nullptr) {
        slopes[i] = b.k / sum.k * (a.peak_slope() + a.k * r) - a.k / sum.k * (b.peak_slope() + b.k * s);
      }
    }
  }

  /// A shape that underflows leaves all the mass at one end.
  template <BitGenerator Rng>
  double draw(double /*trials*/, double eta, Rng& rng) const {
    const double a = size() * mean(eta);
    const double b = size() * mean(-eta);
    return a > 0 && b > 0 ? draw_beta(a, b, rng) : std::round(mean(eta));
  }
};

}  // namespace hybridscan
