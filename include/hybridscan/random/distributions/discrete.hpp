#pragma once

// A quantile is the least value whose distribution function reaches the probability.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <Eigen/Core>
#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/random/discrete.hpp>
#include <hybridscan/random/distributions/distribution.hpp>

namespace hybridscan::dist {

class Bernoulli {
 public:
  explicit Bernoulli(double p) : p_(p) {
    if (!(p >= 0 && p <= 1)) {
      detail::refuse_value("Bernoulli: p", "lie from 0 to 1", p);
    }
  }

  template <BitGenerator Rng>
  int draw(Rng& rng) const {
    return draw_bernoulli(p_, rng) ? 1 : 0;
  }
  [[nodiscard]] double log_density(double x) const { return x == 0 ? std::log1p(-p_) : std::log(x == 1 ? p_ : 0); }
  [[nodiscard]] double mean() const { return p_; }
  [[nodiscard]] int quantile(double probability) const { return probability > 1 - p_ ? 1 : 0; }

 private:
  double p_;
};

class Poisson {
 public:
  explicit Poisson(double mean) : mean_(detail::require_non_negative("Poisson: mean", mean)) {}

  template <BitGenerator Rng>
  std::int64_t draw(Rng& rng) const {
    return draw_poisson(mean_, rng);
  }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double log_density(double x) const {
    if (!(x >= 0 && x == std::floor(x))) {
      return -detail::infinity;
    }
    return detail::log_of_density(boost::math::gamma_p_derivative(x + 1, mean_, Policy()),
                                  detail::times_log(x, mean_) - mean_ - detail::log_gamma(x + 1));
  }

  [[nodiscard]] double mean() const { return mean_; }

  /// P(X <= k) is the upper incomplete gamma function of k + 1 at the mean.
  template <class Policy = detail::MathPolicy>
  [[nodiscard]] std::int64_t quantile(double probability) const {
    return probability <= std::exp(-mean_)
               ? 0
               : std::llround(std::ceil(boost::math::gamma_q_inva(mean_, probability, Policy()))) - 1;
  }

 private:
  double mean_;
};

/// An index from 0, with a probability in proportion to exp(log weight). Some log weights may be minus infinity.
class Categorical {
 public:
  explicit Categorical(Eigen::VectorXd log_weights) : logs_(std::move(log_weights)) {
    detail::require_at_least("Categorical: the number of log weights", logs_.size(), 1);
    logs_.array() -=
        detail::require_finite("Categorical: the largest log weight", logs_.maxCoeff<Eigen::PropagateNaN>());
    weights_ = logs_.unaryExpr([](double value) { return std::exp(value); });
    total_ = weights_.sum();
  }

  template <BitGenerator Rng>
  std::ptrdiff_t draw(Rng& rng) const {
    return quantile(draw_uniform(rng));
  }

  [[nodiscard]] double log_density(double x) const {
    const bool is_index = x >= 0 && x < static_cast<double>(logs_.size()) && x == std::floor(x);
    return is_index ? logs_[static_cast<Eigen::Index>(x)] - std::log(total_) : -detail::infinity;
  }

  [[nodiscard]] Eigen::VectorXd probabilities() const { return weights_ / total_; }

  [[nodiscard]] double mean() const {
    return probabilities().dot(Eigen::VectorXd::LinSpaced(logs_.size(), 0, static_cast<double>(logs_.size() - 1)));
  }

  [[nodiscard]] std::ptrdiff_t quantile(double probability) const {
    std::ptrdiff_t last_possible = 0;
    double below = 0;
    for (std::ptrdiff_t k = 0; k < weights_.size() && below < probability * total_; ++k) {
      below += weights_[k];
      last_possible = weights_[k] > 0 ? k : last_possible;
    }
    return last_possible;
  }

 private:
  Eigen::VectorXd logs_;
  Eigen::VectorXd weights_;
  double total_;
};

}  // namespace hybridscan::dist
