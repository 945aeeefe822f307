#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>

#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/models/priors/prior.hpp>
#include <hybridscan/random/gig.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// The paper's prior: beta ~ N(0, sigma^2 tau) with tau ~ Gamma(c, d). The local variance is d tau, and G is 1 / d.
class NormalGamma {
 public:
  /// c is 0.25 if left out, and N / p times that if d is estimated and the shrunk columns outnumber the rows.
  /// d is estimated if left out.
  explicit NormalGamma(std::optional<double> shape = {}, std::optional<double> rate = {}) : shape_(shape), rate_(rate) {
    detail::require_positive("shrinkage_shape", shape.value_or(1));
    detail::require_positive("shrinkage_rate", rate.value_or(1));
  }

  static NormalGamma lasso(std::optional<double> rate = {}) { return NormalGamma(1, rate); }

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

  /// The pull on a large coefficient, in posterior standard deviations, grows like sqrt(c p / N) whatever d is, so the
  /// default keeps c p / N from growing. A given d has its meaning only beside a known c.
  [[nodiscard]] NormalGamma settled(const PriorScales& scales) const {
    const bool is_wide = !rate_ && scales.shrunk_columns > scales.rows;
    const double c = shape_.value_or(is_wide ? usual_shape * scales.rows / scales.shrunk_columns : usual_shape);
    // c V / d is the prior ratio of signal to noise.
    return NormalGamma(c, rate_).with_rate_prior_rate(0.05 * scales.response_variance /
                                                      (scales.noise_variance * c * scales.column_variance));
  }

  [[nodiscard]] GlobalVariance global() const {
    if (rate_) {
      return {1 / *rate_};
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
    return draw_inverse_gamma(rate_prior_shape + count * shape(), rate_prior_rate_ + total, rng);
  }

 private:
  static constexpr double usual_shape = 0.25;

  std::optional<double> shape_;
  std::optional<double> rate_;
  double rate_prior_rate_ = 1;
};

}  // namespace hybridscan
