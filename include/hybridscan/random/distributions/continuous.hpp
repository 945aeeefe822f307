#pragma once

// Each has the arguments of its draw_ function. fill() is for Independent. The members that call Boost.Math are
// templates, so that only a program which uses them compiles that.

#include <algorithm>
#include <cmath>
#include <numbers>

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/beta.hpp>
#include <hybridscan/random/distributions/batch_arguments.hpp>
#include <hybridscan/random/distributions/distribution.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::dist {

class Uniform {
 public:
  Uniform(double lower, double upper) : lower_(lower), upper_(upper) {
    detail::require_positive("Uniform: upper - lower", upper - lower);
  }

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return quantile(draw_uniform(rng));
  }
  [[nodiscard]] double log_density(double x) const {
    return x >= lower_ && x <= upper_ ? -std::log(upper_ - lower_) : -detail::infinity;
  }
  [[nodiscard]] double mean() const { return quantile(0.5); }
  [[nodiscard]] double quantile(double probability) const { return std::lerp(lower_, upper_, probability); }

 private:
  double lower_;
  double upper_;
};

class Normal {
 public:
  Normal(double mean, double sd)
      : mean_(detail::require_finite("Normal: mean", mean)), sd_(detail::require_positive("Normal: sd", sd)) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return mean_ + sd_ * detail::standard_normal(rng);
  }

  [[nodiscard]] double log_density(double x) const {
    const double z = (x - mean_) / sd_;
    return -(z * z + std::log(2 * std::numbers::pi)) / 2 - std::log(sd_);
  }

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double quantile(double probability) const { return mean_ + sd_ * detail::normal_quantile(probability); }

  template <BitGenerator Rng>
  static void fill(Eigen::Map<Eigen::ArrayXd> out, const auto& mean, const auto& sd, Rng& rng) {
    fill_normal(out, rng);
    out = detail::require_all_finite("Normal: mean", mean) + detail::require_all_positive("Normal: sd", sd) * out;
  }

 private:
  double mean_;
  double sd_;
};

/// With mean shape / rate.
class Gamma {
 public:
  Gamma(double shape, double rate)
      : shape_(detail::require_positive("Gamma: shape", shape)), rate_(detail::require_positive("Gamma: rate", rate)) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return draw_gamma(shape_, rate_, rng);
  }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double log_density(double x) const {
    if (!(x >= 0 && x < detail::infinity)) {
      return -detail::infinity;
    }
    return detail::log_of_density(
        rate_ * boost::math::gamma_p_derivative(shape_, rate_ * x, Policy()),
        shape_ * std::log(rate_) + detail::times_log(shape_ - 1, x) - rate_ * x - detail::log_gamma(shape_));
  }

  [[nodiscard]] double mean() const { return shape_ / rate_; }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double quantile(double probability) const {
    return boost::math::gamma_p_inv(shape_, probability, Policy()) / rate_;
  }

  template <BitGenerator Rng>
  static void fill(Eigen::Map<Eigen::ArrayXd> out, double shape, const Eigen::ArrayXd& rate, Rng& rng) {
    fill_gamma(out, shape, 1, rng);
    HYBRIDSCAN_DISPATCH(divide_each)
    (out.data(), detail::require_all_positive("Gamma: rate", rate).data(), out.data(), out.size());
  }

 private:
  double shape_;
  double rate_;
};

/// With mean 1 / rate.
struct Exponential : Gamma {
  explicit Exponential(double rate) : Gamma(1, rate) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return mean() * detail::standard_exponential(rng);
  }
};

/// The reciprocal of a gamma variate whose rate is `scale`.
class InverseGamma {
 public:
  InverseGamma(double shape, double scale)
      : shape_(detail::require_positive("InverseGamma: shape", shape)),
        scale_(detail::require_positive("InverseGamma: scale", scale)) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return draw_inverse_gamma(shape_, scale_, rng);
  }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double log_density(double x) const {
    return x > 0 && x < detail::infinity ? Gamma(shape_, scale_).log_density<Policy>(1 / x) - 2 * std::log(x)
                                         : -detail::infinity;
  }

  [[nodiscard]] double mean() const { return shape_ > 1 ? scale_ / (shape_ - 1) : detail::infinity; }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double quantile(double probability) const {
    return scale_ / boost::math::gamma_q_inv(shape_, probability, Policy());
  }

  template <BitGenerator Rng>
  static void fill(Eigen::Map<Eigen::ArrayXd> out, double shape, const Eigen::ArrayXd& scale, Rng& rng) {
    fill_gamma(out, shape, 1, rng);
    HYBRIDSCAN_DISPATCH(divide_each)
    (detail::require_all_positive("InverseGamma: scale", scale).data(), out.data(), out.data(), out.size());
  }

 private:
  double shape_;
  double scale_;
};

/// With mean a / (a + b).
class Beta {
 public:
  Beta(double a, double b) : a_(detail::require_positive("Beta: a", a)), b_(detail::require_positive("Beta: b", b)) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return draw_beta(a_, b_, rng);
  }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double log_density(double x) const {
    if (!(x >= 0 && x <= 1)) {
      return -detail::infinity;
    }
    const double log_beta = detail::log_gamma(a_) + detail::log_gamma(b_) - detail::log_gamma(a_ + b_);
    return detail::log_of_density(boost::math::ibeta_derivative(a_, b_, x, Policy()),
                                  detail::times_log(a_ - 1, x) + detail::times_log(b_ - 1, 1 - x) - log_beta);
  }

  [[nodiscard]] double mean() const { return a_ / (a_ + b_); }

  template <class Policy = detail::MathPolicy>
  [[nodiscard]] double quantile(double probability) const {
    return boost::math::ibeta_inv(a_, b_, probability, Policy());
  }

 private:
  double a_;
  double b_;
};

/// With mean shapes / sum(shapes). Its density is that of all shares but the last.
class Dirichlet {
 public:
  explicit Dirichlet(const Eigen::VectorXd& shapes) : shapes_(shapes) {
    detail::require_at_least("Dirichlet: the number of shapes", shapes.size(), 1);
    detail::require_all_positive("Dirichlet: every shape", shapes_);
  }

  template <BitGenerator Rng>
  Eigen::VectorXd draw(Rng& rng) const {
    return draw_dirichlet(shapes_, rng);
  }

  [[nodiscard]] double log_density(const Eigen::VectorXd& shares) const {
    if (shares.size() != shapes_.size() || !(shares.minCoeff() >= 0 && std::abs(shares.sum() - 1) < 1e-9)) {
      return -detail::infinity;
    }
    return detail::log_gamma(shapes_.sum()) - shapes_.unaryExpr(&detail::log_gamma).sum() +
           (shapes_ - 1).binaryExpr(shares.array(), &detail::times_log).sum();
  }

  [[nodiscard]] Eigen::VectorXd mean() const { return shapes_ / shapes_.sum(); }

 private:
  Eigen::ArrayXd shapes_;
};

}  // namespace hybridscan::dist
