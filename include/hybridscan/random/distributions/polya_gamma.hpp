#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include <Eigen/Core>

#include <hybridscan/random/distributions/distribution.hpp>
#include <hybridscan/random/polya_gamma.hpp>

namespace hybridscan::dist {

/// PG(trials, tilt), for whole trials.
class PolyaGamma {
 public:
  PolyaGamma(double trials, double tilt)
      : trials_(detail::require_non_negative("PolyaGamma: trials", trials)),
        tilt_(detail::require_finite("PolyaGamma: tilt", tilt)) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return draw_polya_gamma(trials_, tilt_, rng);
  }

  [[nodiscard]] double log_density(double x) const {
    if (trials_ == 0 || !(x > 0 && x < detail::infinity)) {
      return trials_ == 0 && x == 0 ? 0 : -detail::infinity;
    }
    return trials_ * log_cosh(std::abs(tilt_) / 2).real() - tilt_ * tilt_ * x / 2 + log_untilted(x);
  }

  [[nodiscard]] double mean() const { return tilt_ == 0 ? trials_ / 4 : trials_ * std::tanh(tilt_ / 2) / (2 * tilt_); }

  template <BitGenerator Rng>
  static void fill(Eigen::Map<Eigen::ArrayXd> out, const auto& trials, const auto& tilt, Rng& rng) {
    fill_polya_gamma(out, trials, tilt, rng);
  }

 private:
  using Complex = std::complex<double>;

  static constexpr double first_pole = -std::numbers::pi * std::numbers::pi / 2;

  /// For a real part that is not negative.
  static Complex log_cosh(Complex w) { return w + std::log(1.0 + std::exp(-2.0 * w)) - std::numbers::ln2; }

  /// The distance from the first pole to the s at which PG's mean, under the weight exp(-s x), is x.
  [[nodiscard]] double saddle_distance(double x) const {
    double low = -30;
    double high = 600;
    while (high - low > 1e-9) {
      const double middle = (low + high) / 2;
      const Complex w = std::sqrt(Complex(first_pole + std::exp(middle)) / 2.0);
      (trials_ * (std::tanh(w) / (4.0 * w)).real() > x ? low : high) = middle;
    }
    return std::exp(low);
  }

  /// The density's alternating series cancels for many trials and in the right tail. So this inverts the Laplace
  /// transform cosh(sqrt(s / 2))^-trials, by the trapezoid rule on a parabola through the saddle point, where nothing
  /// cancels.
  [[nodiscard]] double log_untilted(double x) const {
    const double distance = saddle_distance(x);
    const auto log_term = [&](Complex along) {
      const Complex s = first_pole + distance * along * along;
      return s * x - trials_ * log_cosh(std::sqrt(s / 2.0));
    };
    const double step = std::min(1.0, 1 / std::sqrt(distance * x)) / 10;
    const double top = log_term(1).real();
    double sum = 0.5;
    Complex term = 1;
    for (int k = 1; std::abs(term) > 1e-17 && k < 1000; ++k) {
      const Complex along(1, k * step);
      term = std::exp(log_term(along) - top) * along;
      sum += term.real();
    }
    return top + std::log(2 * distance * step * sum / std::numbers::pi);
  }

  double trials_;
  double tilt_;
};

}  // namespace hybridscan::dist
