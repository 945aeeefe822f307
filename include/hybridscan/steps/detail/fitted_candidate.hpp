#pragma once

#include <cmath>
#include <numbers>
#include <utility>

#include <hybridscan/steps/detail/accept.hpp>
#include <hybridscan/steps/detail/adaptation.hpp>
#include <hybridscan/steps/detail/running_moments.hpp>

namespace hybridscan::detail {

/// Candidates for a few parameters whose conditional changes from one iteration to the next. They are reversible for a
/// t distribution that warm-up fits to the chain: in its standard coordinates, x goes to x cos(a) + s e sin(a), where e
/// is standard normal and s is the t's scale drawn given x. The angle a is a quarter turn, which forgets x, if that is
/// accepted often enough.
class FittedCandidate {
 public:
  FittedCandidate() = default;
  FittedCandidate(Eigen::VectorXd centre, const Eigen::VectorXd& sds)
      : centre_(std::move(centre)), root_(sds.asDiagonal()) {}

  /// Gives a candidate that has no shape yet its first.
  void start_at(const Eigen::VectorXd& centre, double sd) {
    if (centre_.size() == 0) {
      centre_ = centre;
      root_ = sd * Eigen::MatrixXd::Identity(centre.size(), centre.size());
    }
  }

  [[nodiscard]] const Eigen::VectorXd& centre() const { return centre_; }
  [[nodiscard]] bool adapts() const { return refits_.adapts(); }

  /// Call it once in each iteration.
  void next_iteration() {
    if (refits_.is_due()) {
      refit();
    }
  }

  /// Returns the log of the t's density at `current` over that at `next`.
  double draw(const VectorView& current, Eigen::VectorXd& next, Engine& rng) {
    standard_ = current - centre_;
    root_.triangularView<Eigen::Lower>().solveInPlace(standard_);
    const double power = (freedom + static_cast<double>(centre_.size())) / 2;
    const double before = freedom + standard_.squaredNorm();
    const double angle = angle_.value() * (draw_uniform(rng) < 0.1 ? 0.2 : 1);
    const double noise = std::sin(angle) * std::sqrt(before / (2 * standard_gamma(power, rng)));
    for (const double kept = std::cos(angle); double& value : standard_) {
      value = kept * value + noise * standard_normal(rng);
    }
    next = centre_ + root_.lazyProduct(standard_);
    return power * std::log((freedom + standard_.squaredNorm()) / before);
  }

  /// Takes the chain's value after a candidate with this ratio.
  void observe(const VectorView& value, double log_ratio) {
    if (adapts()) {
      angle_.observe(acceptance_probability(log_ratio));
      standard_ = value;
      seen_.add(standard_);
    }
  }

  void end_warmup() {
    if (refits_.end()) {
      refit();
    }
    angle_.end_warmup();
  }

  void save(Writer& out) const { out(centre_, root_, angle_, refits_, seen_); }
  void load(Reader& in) { in(centre_, root_, angle_, refits_, seen_); }

 private:
  static constexpr double freedom = 6;

  /// Few observations for many parameters give their correlations little weight.
  void refit() {
    if (seen_.count() < 2) {
      return;
    }
    const double trust = seen_.count() / (seen_.count() + 4 * static_cast<double>(centre_.size()));
    Eigen::MatrixXd covariance = trust * seen_.covariance();
    covariance.diagonal() = seen_.covariance().diagonal() + 0.01 * root_.rowwise().squaredNorm();
    if (const Eigen::LLT<Eigen::MatrixXd> cholesky(covariance); is_positive_definite(cholesky)) {
      centre_ = seen_.mean();
      root_ = cholesky.matrixL();
    }
    seen_.clear();
  }

  Eigen::VectorXd centre_;
  Eigen::MatrixXd root_;
  AdaptiveScale angle_{{.initial = 1, .target = 0.4, .least = 4.5e-5, .most = std::numbers::pi / 2}};
  Refits refits_;
  RunningMoments seen_;
  Eigen::VectorXd standard_;
};

}  // namespace hybridscan::detail
