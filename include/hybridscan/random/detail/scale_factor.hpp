#pragma once

#include <cmath>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// The density proportional to g^(a - 1) (1 + c g)^(-b) exp(-e g), from which every scale move draws its factor.
/// Both candidates touch it at the mode of log(g), so neither needs the paper's offline table.
class ScaleFactor {
 public:
  ScaleFactor(double a, double b, double c, double e) : b_(b), c_(c), e_(e) {
    require_non_negative("the scale move's sum of squares", c);
    require_non_negative("the scale move's rate", e);
    const double linear = e + (b - a) * c;
    const double root = std::hypot(linear, 2 * std::sqrt(a * e) * std::sqrt(c));
    mode_ = require_positive("the scale move's mode", linear > 0 ? 2 * a / (linear + root) : (root - linear) / (2 * e * c));
    share_ = c * mode_ / (1 + c * mode_);
  }

  /// One try with the paper's F candidate: the factor, or 0 if it is rejected.
  template <BitGenerator Rng>
  double try_f_candidate(Rng& rng) const {
    const double numerator = draw_gamma(b_ * share_, 1, rng);
    const double g = numerator / (c_ * draw_gamma(b_ / (1 + c_ * mode_), 1, rng));
    return keep_if(g, e_ * mode_ * (std::log(g / mode_) + 1 - g / mode_), rng);
  }

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    const bool f_is_tighter = b_ * share_ / (1 + c_ * mode_) > e_ * mode_;
    while (true) {
      const double g = f_is_tighter ? try_f_candidate(rng) : try_gamma_candidate(rng);
      if (g > 0) {
        return g;
      }
    }
  }

 private:
  template <BitGenerator Rng>
  double try_gamma_candidate(Rng& rng) const {
    const double g = draw_gamma(e_ * mode_, e_, rng);
    return keep_if(g, b_ * (share_ * std::log(g / mode_) - std::log1p(share_ * (g / mode_ - 1))), rng);
  }

  template <BitGenerator Rng>
  static double keep_if(double g, double log_probability, Rng& rng) {
    return -standard_exponential(rng) <= log_probability ? g : 0;
  }

  double b_;
  double c_;
  double e_;
  double mode_;
  double share_;
};

}  // namespace hybridscan::detail
