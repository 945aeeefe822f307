#pragma once

#include <algorithm>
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
    // The mode solves e c g^2 + linear g = a; `unit` keeps the squares in range.
    const double unit = 1 / (std::max({a, b, e}) * std::max(1.0, c));
    const double linear = e * unit + (b - a) * (c * unit);
    const double root = std::sqrt(linear * linear + 4 * (a * unit) * (e * (c * unit)));
    mode_ = require_positive("the scale move's mode",
                             linear > 0 ? 2 * a * unit / (linear + root) : (root - linear) / (2 * e * (c * unit)));
    share_ = c * mode_ / (1 + c * mode_);
  }

  /// One try with the paper's F candidate: the factor, or 0 if it is rejected.
  template <BitGenerator Rng>
  double try_f_candidate(Rng& rng) const {
    const double numerator = draw_gamma(b_ * share_, 1, rng);
    const double g = numerator / (c_ * draw_gamma(b_ / (1 + c_ * mode_), 1, rng));
    const double ratio = g / mode_;
    return keep_if(g, e_ * mode_, rng, [&] { return e_ * mode_ * (std::log(ratio) + 1 - ratio); });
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
    const double ratio = g / mode_;
    return keep_if(g, b_ * share_ * (1 - share_), rng,
                   [&] { return b_ * (share_ * std::log(ratio) - std::log1p(share_ * (ratio - 1))); });
  }

  /// For both candidates, with r = g / mode, the log probability is at least -curvature (r - 1)^2 / r.
  template <BitGenerator Rng, class LogProbability>
  double keep_if(double g, double curvature, Rng& rng, LogProbability log_probability) const {
    const double slack = standard_exponential(rng);
    const double ratio = g / mode_;
    return curvature * (ratio - 1) * (ratio - 1) < slack * ratio || -slack <= log_probability() ? g : 0;
  }

  double b_;
  double c_;
  double e_;
  double mode_;
  double share_;
};

}  // namespace hybridscan::detail
