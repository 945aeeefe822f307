#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

#include <hybridscan/models/families/detail/gig_weights.hpp>
#include <hybridscan/models/families/student_t.hpp>

namespace hybridscan {

/// Generalized hyperbolic errors: h is inverse gamma with this shape and scale 1. Their tails are lighter than any t's.
class Hyperbolic {
 public:
  Hyperbolic() = default;

  explicit Hyperbolic(double shape) : shape_(detail::require_positive("the mixing shape", shape)) {
    if (shape <= 0.5) {
      detail::refuse("the mixing shape must be over 0.5, but is ", shape,
                     ": the error density would be unbounded at 0, which can make the posterior improper");
    }
  }

  static Hyperbolic laplace() { return Hyperbolic(1); }

  [[nodiscard]] double shape() const { return shape_; }

  template <BitGenerator Rng>
  double draw_mixing(Rng& rng) const {
    return draw_inverse_gamma(shape_, 1, rng);
  }

  template <BitGenerator Rng>
  double draw_weight(double k, double /*current*/, Rng& rng) const {
    return draw_gig(0.5 - shape_, k, 2, rng);
  }

  /// 1 / z is GIG(shape - 1/2, 2, k).
  template <BitGenerator Rng>
  void draw_weights(const double* residuals, double sigma2, std::span<double> weights, Rng& rng) const {
    detail::draw_reciprocal_gigs(shape_ - 0.5, std::numbers::ln2, residuals, 1 / sigma2, weights, rng);
  }

  /// The Bessel function in this density overflows for large shapes and underflows for outliers. Its integral over
  /// log(1 / z) does neither, and the trapezoid rule takes that to rounding error.
  [[nodiscard]] double log_density(double error) const {
    if (shape_ == 1) {
      return -std::numbers::sqrt2 * std::abs(error) - std::numbers::ln2 / 2;
    }
    const double order = shape_ - 0.5;
    const double curvature = std::hypot(order, std::numbers::sqrt2 * error);
    const double mode = (order + curvature) / 2;
    const double inverse_term = error * error / (2 * mode);
    const double step = std::min(0.25, 0.5 / std::sqrt(curvature));
    double area = 1;
    for (const double signed_step : {step, -step}) {
      double term = 1;
      for (int i = 1; term > 1e-17; ++i) {
        const double s = i * signed_step;
        term = std::exp(order * s - mode * std::expm1(s) - (inverse_term > 0 ? inverse_term * std::expm1(-s) : 0));
        area += term;
      }
    }
    return order * std::log(mode) - curvature + std::log(area * step) - detail::log_gamma(shape_) -
           std::log(2 * std::numbers::pi) / 2;
  }

 private:
  double shape_ = 2;
};

}  // namespace hybridscan
