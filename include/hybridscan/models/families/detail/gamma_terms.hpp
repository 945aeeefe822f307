#pragma once

// Differences of log gammas, which would cancel as a dispersion tends to 0. For large arguments Stirling's series is
// subtracted term by term.

#include <cmath>
#include <numbers>

#include <hybridscan/detail/special_functions.hpp>

namespace hybridscan::detail {

/// log(x (x + 1) ... (x + n - 1)), which is log Gamma(x + n) - log Gamma(x).
inline double log_rising_factorial(double x, double n) {
  if (n <= 12 && n == std::floor(n) && x < 1e20) {  // A short product is quicker.
    double product = 1;
    for (int k = 0; k < static_cast<int>(n); ++k) {
      product *= x + k;
    }
    return std::log(product);
  }
  return x < 1e4 ? log_gamma(n + x) - log_gamma(x)
                 : (x - 0.5) * std::log1p(n / x) + n * (std::log(x + n) - 1) - n / (12 * x * (x + n));
}

/// Its derivative in x.
inline double log_rising_factorial_slope(double x, double n) {
  return x < 1e4 ? digamma(n + x) - digamma(x) : std::log1p(n / x) + n / (2 * x * (x + n));
}

/// The logarithm r of a Gamma(k, k) variate, whose log density is k log k - log Gamma(k) + k (r - e^r).
struct LogOfGamma {
  /// It stays finite where k underflows.
  double log_k;
  double k = std::exp(log_k);

  /// The log density at its mode, r = 0.
  [[nodiscard]] double peak() const {
    if (k < large) {
      return k * (log_k - 1) + log_k - log_gamma(1 + k);
    }
    const double w = 1 / (k * k);
    return (log_k - std::log(2 * std::numbers::pi)) / 2 -
           (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w / 1680))) / k;
  }

  /// The derivative of that in log k.
  [[nodiscard]] double peak_slope() const {
    return k < large ? k * (log_k - digamma(1 + k)) + 1 : 0.5 + (1.0 / 12 - 1 / (120 * k * k)) / k;
  }

  /// k (e^r - 1). The log density at r lies under the peak by this less k r.
  [[nodiscard]] double excess(double r) const {
    return std::abs(r) < 0.1 ? k * std::expm1(r) : std::exp(log_k + r) - k;
  }

  static constexpr double large = 20;
};

}  // namespace hybridscan::detail
