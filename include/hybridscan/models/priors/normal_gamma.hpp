#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>

#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/models/priors/prior.hpp>
#include <hybridscan/random/gig.hpp>
#include <hybridscan/random/slice.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// The paper's prior: beta ~ N(0, sigma^2 tau) with tau ~ Gamma(c, d). The local variance is d tau, and G is 1 / d.
class NormalGamma {
 public:
  /// d is estimated if left out. So is c, if both are left out and the shrunk columns are about as many as the rows, or
  /// more. Otherwise it is 0.25.
  explicit NormalGamma(std::optional<double> shape = {}, std::optional<double> rate = {}) : shape_(shape), rate_(rate) {
    detail::require_positive("shrinkage_shape", shape.value_or(1));
    detail::require_positive("shrinkage_rate", rate.value_or(1));
  }

  static NormalGamma lasso(std::optional<double> rate = {}) { return NormalGamma(1, rate); }

  /// Where c is estimated, chains start around this.
  [[nodiscard]] double shape() const { return shape_.value_or(usual_shape); }
  [[nodiscard]] std::optional<double> given_shape() const { return shape_; }
  [[nodiscard]] std::optional<double> rate() const { return rate_; }
  /// An estimated d is gamma with this shape and rate.
  static constexpr double rate_prior_shape = 0.5;
  [[nodiscard]] double rate_prior_rate() const { return rate_prior_rate_; }
  [[nodiscard]] NormalGamma with_rate_prior_rate(double rate) const {
    NormalGamma prior = *this;
    prior.rate_prior_rate_ = detail::require_positive("the rate of the prior of shrinkage_rate", rate);
    return prior;
  }

  /// If this is set, c is Exponential(1), and the root of tau's mean c / d is half-Cauchy with this scale.
  [[nodiscard]] std::optional<double> global_scale() const { return global_scale_; }
  [[nodiscard]] NormalGamma with_estimated_shape(double global_scale) const {
    NormalGamma prior(shape_);
    prior.global_scale_ = detail::require_positive("the global scale", global_scale);
    return prior;
  }

  /// The same prior given c.
  [[nodiscard]] NormalGamma at_shape(double c) const {
    NormalGamma prior = *this;
    prior.shape_ = c;
    return prior;
  }

  /// Among many columns, any fixed c lets the zeros take up noise, or else pulls the effects in.
  [[nodiscard]] NormalGamma settled(const PriorScales& scales) const {
    if (global_scale_) {
      return *this;
    }
    if (!shape_ && !rate_ && scales.shrunk_columns >= std::max(20.0, 0.8 * scales.rows)) {
      return at_shape(usual_shape * std::min(1.0, scales.rows / scales.shrunk_columns))
          .with_estimated_shape(1 / std::sqrt(scales.column_variance));
    }
    // c V / d is the prior ratio of signal to noise.
    return NormalGamma(shape(), rate_)
        .with_rate_prior_rate(0.05 * scales.response_variance /
                              (scales.noise_variance * shape() * scales.column_variance));
  }

  /// Where c is estimated, its density is that of log(c G).
  [[nodiscard]] GlobalVariance global() const {
    if (rate_) {
      return {1 / *rate_};
    }
    if (global_scale_) {
      const GlobalVariance mean = half_cauchy_scale(*global_scale_);
      return {mean.value / shape(), mean.log_density, "shrinkage_rate", -1};
    }
    const auto log_density = [rate = rate_prior_rate_](double log_g) {
      return -rate_prior_shape * log_g - rate * std::exp(-log_g);
    };
    return {rate_prior_rate_ / rate_prior_shape, log_density, "shrinkage_rate", -1};
  }

  template <BitGenerator Rng>
  double draw_mixing(Rng& rng) const {
    return draw_gamma(shape(), 1, rng);
  }

  template <BitGenerator Rng>
  double draw_local(double k, double /*current*/, Rng& rng) const {
    return draw_gig(shape() - 0.5, 2, k, rng);
  }

  template <BitGenerator Rng>
  void fill_log_mixing(std::span<double> out, Rng& rng) const {
    fill_log_gamma(out, shape(), 1, rng);
  }

  template <BitGenerator Rng>
  void draw_log_locals(const double* log_k, std::span<double> log_locals, Rng& rng) const {
    std::copy_n(log_k, log_locals.size(), log_locals.begin());
    detail::transform_log_gig(shape() - 0.5, std::numbers::ln2, log_locals, rng);
  }

  template <BitGenerator Rng>
  double draw_global(std::span<const double> log_locals, double current, Rng& rng) const {
    const double total = current * detail::sum_of_exp(Eigen::VectorXd::Map(log_locals.data(), std::ssize(log_locals)));
    const auto count = static_cast<double>(log_locals.size());
    if (global_scale_) {
      const double centre = std::log(*global_scale_ * *global_scale_ / shape());
      const auto log_density = [&](double log_g) {
        return detail::log_half_sech((log_g - centre) / 2) - count * shape() * log_g - total * std::exp(-log_g);
      };
      return std::exp(slice_step(log_density, std::log(current), 2 / std::sqrt(1 + count * shape()), rng));
    }
    return draw_inverse_gamma(rate_prior_shape + count * shape(), rate_prior_rate_ + total, rng);
  }

 private:
  static constexpr double usual_shape = 0.25;

  std::optional<double> shape_;
  std::optional<double> rate_;
  double rate_prior_rate_ = 1;
  std::optional<double> global_scale_;
};

}  // namespace hybridscan
