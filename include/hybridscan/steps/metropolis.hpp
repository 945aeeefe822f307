#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <utility>

#include <hybridscan/kernels/acceptance.hpp>
#include <hybridscan/steps/detail/accept.hpp>
#include <hybridscan/steps/detail/adaptation.hpp>
#include <hybridscan/steps/detail/density_step.hpp>
#include <hybridscan/steps/detail/running_moments.hpp>

namespace hybridscan {
namespace detail {

/// Random-walk Metropolis. The candidate u + s L z, with z standard normal, is symmetric, so it is accepted with
/// probability min(1, target(candidate) / target(u)). Warm-up tunes the scale s, and the shape L, whose determinant
/// is 1.
class RandomWalk {
 public:
  static constexpr const char* name = "metropolis";

  template <class Target, BitGenerator Rng>
  void operator()(Eigen::VectorXd& u, double log_target, const Target& target, bool /*is_fixed*/, Rng& rng) {
    if (shape_.size() == 0) {
      shape_.setIdentity(u.size(), u.size());
      // The best rate is about 0.44 in one dimension, and falls to 0.234.
      scale_.aim_at(0.234 + 0.206 / static_cast<double>(u.size()));
    }
    noise_ = Eigen::VectorXd::NullaryExpr(u.size(), [&] { return scale_.value() * standard_normal(rng); });
    candidate_ = u + shape_.lazyProduct(noise_);
    const double log_ratio = target(candidate_) - log_target;
    if (acceptance_.record(accepts(log_ratio, rng))) {
      u = candidate_;
    }
    if (scale_.adapts()) {
      scale_.observe(acceptance_probability(log_ratio));
      seen_.add(u);
      // Each window lets the next reach further, so many short ones find unlike scales sooner than a few long ones.
      const double window = std::max(5 * static_cast<double>(u.size()), ++iterations_ / 5);
      if (u.size() > 1 && seen_.count() >= window) {
        refit_shape();
      }
    }
  }

  [[nodiscard]] const Acceptance& acceptance() const { return acceptance_; }

  void end_warmup() { scale_.end_warmup(); }
  void save(Writer& out) const { out(scale_, shape_, iterations_, seen_); }
  void load(Reader& in) { in(scale_, shape_, iterations_, seen_); }

 private:
  /// Where L is the identity, let the points since the last refit have the sds D and the correlations R. Then
  /// L becomes L D^t chol(t R + (1 - t) I). A walk in d dimensions needs some d^2 points to show its covariance, so
  /// the trust t is n / (n + 3 d^2).
  void refit_shape() {
    const double trust = seen_.count() / (seen_.count() + 3 * static_cast<double>(shape_.size()));
    const auto lower = shape_.triangularView<Eigen::Lower>();
    const Eigen::MatrixXd covariance = lower.solve(lower.solve(seen_.covariance()).transpose());
    const Eigen::VectorXd sds = covariance.diagonal().cwiseSqrt();
    Eigen::MatrixXd correlations = trust * covariance.cwiseQuotient(sds * sds.transpose());
    correlations.diagonal().array() += 1 - trust;
    if (const Eigen::LLT<Eigen::MatrixXd> factor(correlations); is_positive_definite(factor)) {
      shape_ = shape_ * sds.array().pow(trust).matrix().asDiagonal() * Eigen::MatrixXd(factor.matrixL());
      shape_ /= std::exp(shape_.diagonal().array().log().mean());
    }
    seen_.clear();
  }

  AdaptiveScale scale_;
  Eigen::MatrixXd shape_;
  double iterations_ = 0;
  RunningMoments seen_;
  Acceptance acceptance_;
  Eigen::VectorXd noise_;
  Eigen::VectorXd candidate_;
};

}  // namespace detail

/// Adaptive random-walk Metropolis on a member of the parameters, a double or a vector of them. `log_density` takes
/// (params, latent) or (params), may omit what does not depend on that member, and needs no Jacobian. The step is a
/// block of a scan, and also a kernel.
template <std::copy_constructible Member, detail::DensityArgument LogDensity>
auto metropolis(Member member, LogDensity log_density, detail::Supports support = real_line) {
  return detail::DensityStep<detail::RandomWalk, Member, LogDensity>(std::move(member), std::move(log_density),
                                                                     std::move(support));
}

/// The same on all the parameters.
template <std::copy_constructible LogDensity>
auto metropolis(LogDensity log_density, detail::Supports support = real_line) {
  return hybridscan::metropolis(std::identity(), std::move(log_density), std::move(support));
}

}  // namespace hybridscan
