#pragma once

#include <algorithm>
#include <cmath>

#include <Eigen/Core>
#include <boost/math/quadrature/gauss.hpp>

#include <hybridscan/random/distributions/distribution.hpp>
#include <hybridscan/random/truncated_normal.hpp>

namespace hybridscan::dist {

/// N(mean, sd^2) restricted to [lower, upper]. Either bound may be infinite.
///
/// At t sds from its mode, which is a sds from the mean, the density has fallen by exp(-a t - t^2 / 2). Integrating
/// that keeps all digits in a far tail and in a narrow interval, where a difference of distribution functions has none.
class TruncatedNormal {
 public:
  TruncatedNormal(double mean, double sd, double lower, double upper)
      : mean_(detail::require_finite("TruncatedNormal: mean", mean)),
        sd_(detail::require_positive("TruncatedNormal: sd", sd)),
        lower_(lower),
        upper_(upper) {
    if (!(lower < upper)) {
      detail::refuse("TruncatedNormal: lower must be below upper, but they are ", lower, " and ", upper);
    }
  }

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return draw_truncated_normal(mean_, sd_, lower_, upper_, rng);
  }

  [[nodiscard]] double log_density(double x) const {
    return x >= lower_ && x <= upper_ ? log_fall(sds_to(x)) - std::log(sd_ * (mass_to(lower_) + mass_to(upper_)))
                                      : -detail::infinity;
  }

  [[nodiscard]] double mean() const {
    return mode() +
           sd_ * (integral(sds_to(upper_), 1) - integral(sds_to(lower_), 1)) / (mass_to(lower_) + mass_to(upper_));
  }

  /// The mass is concave in t, so Newton's steps from 0 rise to the root.
  [[nodiscard]] double quantile(double probability) const {
    const double signed_mass = probability * mass_to(upper_) - (1 - probability) * mass_to(lower_);
    double t = 0;
    for (int steps = 0; steps < 60; ++steps) {
      const double step = (std::abs(signed_mass) - integral(t, 0)) / std::exp(log_fall(t));
      if (!(step > 1e-14 * t)) {
        break;
      }
      t += step;
    }
    return std::clamp(mode() + std::copysign(sd_ * t, signed_mass), lower_, upper_);
  }

  template <BitGenerator Rng>
  static void fill(Eigen::Map<Eigen::ArrayXd> out, const auto& mean, const auto& sd, const auto& lower,
                   const auto& upper, Rng& rng) {
    fill_truncated_normal(out, mean, sd, lower, upper, rng);
  }

 private:
  [[nodiscard]] double mode() const { return std::clamp(mean_, lower_, upper_); }
  [[nodiscard]] double sds_to(double x) const { return std::abs(x - mode()) / sd_; }
  [[nodiscard]] double log_fall(double t) const { return -t * (sds_to(mean_) + t / 2); }
  [[nodiscard]] double mass_to(double x) const { return integral(sds_to(x), 0); }

  /// Of t^power times the fall, from 0. Beyond a fall by e^-40 there is nothing to add.
  [[nodiscard]] double integral(double end, int power) const {
    const double reach = std::min(end, 80 / (sds_to(mean_) + std::hypot(sds_to(mean_), std::sqrt(80))));
    const auto integrand = [&](double t) { return (power == 0 ? 1 : t) * std::exp(log_fall(t)); };
    return reach > 0 ? boost::math::quadrature::gauss<double, 30>::integrate(integrand, 0.0, reach) : 0;
  }

  double mean_;
  double sd_;
  double lower_;
  double upper_;
};

}  // namespace hybridscan::dist
