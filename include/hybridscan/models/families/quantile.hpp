#pragma once

#include <cmath>
#include <span>

#include <hybridscan/models/families/detail/gig_weights.hpp>
#include <hybridscan/models/families/family.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// Asymmetric Laplace errors, for which eta is the quantile q of y. The density is only a working likelihood, so a
/// plain regression's draws are adjusted. 1 / z is exponential with rate q (1 - q) / 2.
class Quantile {
 public:
  explicit Quantile(double q = 0.5) : q_(detail::require_probability("the quantile", q)) {}

  [[nodiscard]] double quantile() const { return q_; }
  [[nodiscard]] double drift() const { return 0.5 - q_; }

  template <BitGenerator Rng>
  double draw_mixing(Rng& rng) const {
    return q_ * (1 - q_) / 2 / detail::standard_exponential(rng);
  }

  /// Whatever q is, 1 / z is GIG(1/2, 1/4, k).
  template <BitGenerator Rng>
  static double draw_weight(double k, double /*current*/, Rng& rng) {
    return 1 / draw_gig(0.5, 0.25, k, rng);
  }

  template <BitGenerator Rng>
  static void draw_weights(const double* residuals, double sigma2, std::span<double> weights, Rng& rng) {
    detail::draw_reciprocal_gigs(0.5, std::log(0.25), residuals, 1 / sigma2, weights, rng);
  }

  [[nodiscard]] double log_density(double error) const { return sum_log_density({&error, 1}, 1); }

  [[nodiscard]] double sum_log_density(std::span<const double> residuals, double sigma) const {
    double loss = 0;
    for (const double r : residuals) {
      loss += std::abs(r) / 2 - drift() * r;
    }
    return static_cast<double>(residuals.size()) * std::log(q_ * (1 - q_)) - loss / sigma;
  }

 private:
  double q_;
};

}  // namespace hybridscan
