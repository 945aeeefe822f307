#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/models/solvers/metropolis/detail/adaptation.hpp>

namespace hybridscan::detail::metropolis {

/// Candidates for a few parameters, from a t distribution that is fitted in warm-up. They are independent of the
/// current value where that is accepted often enough, and otherwise keep part of it. `Matrix` is Eigen::MatrixXd.
template <class Matrix = Eigen::MatrixXd>
class FittedCandidate {
  using Vector = Eigen::VectorX<typename Matrix::Scalar>;
  using Index = Eigen::Index;

 public:
  FittedCandidate() = default;
  FittedCandidate(Vector centre, const Vector& sds) : centre_(std::move(centre)), root_(sds.asDiagonal()) { forget(); }

  [[nodiscard]] const Vector& centre() const { return centre_; }

  /// Returns what the candidate's density adds to the log of the acceptance ratio.
  double draw(const Vector& current, Vector& next, Engine& rng) {
    const Index size = centre_.size();
    white_ = current - centre_;
    for (Index k = 0; k < size; ++k) {
      white_[k] = (white_[k] - root_.row(k).head(k).dot(white_.head(k))) / root_(k, k);
    }
    const double power = (freedom + static_cast<double>(size)) / 2;
    const double before = freedom + white_.squaredNorm();
    const double angle = std::exp(log_angle_) * (draw_uniform(rng) < 0.1 ? 0.2 : 1);
    const double noise = std::sin(angle) * std::sqrt(before / (2 * standard_gamma(power, rng)));
    for (double& value : white_) {
      value = std::cos(angle) * value + noise * standard_normal(rng);
    }
    next = centre_ + root_.lazyProduct(white_);
    return power * std::log((freedom + white_.squaredNorm()) / before);
  }

  void observe(const Vector& value, double log_ratio) {
    constexpr double target = 0.4;
    const double rate = 1.5 / std::sqrt(5 + count_++);
    log_angle_ =
        std::clamp(log_angle_ + rate * (acceptance_of(log_ratio) - target), -10.0, std::log(std::numbers::pi / 2));
    white_ = value - centre_;
    sums_ += white_;
    squares_ += white_.lazyProduct(white_.transpose());
  }

  /// Few observations for many parameters give their correlations little weight.
  void refit() {
    if (count_ < 2) {
      return;
    }
    const Vector mean = sums_ / count_;
    Matrix covariance = squares_ / count_ - mean.lazyProduct(mean.transpose());
    const Vector variances = covariance.diagonal() + 0.01 * root_.rowwise().squaredNorm();
    covariance *= count_ / (count_ + 4 * static_cast<double>(centre_.size()));
    covariance.diagonal() = variances;
    if (const auto root = cholesky_factor(covariance)) {
      centre_ += mean;
      root_ = *root;
    }
    forget();
  }

  void save(Writer& out) const { out(centre_, root_, log_angle_, count_, sums_, squares_); }
  void load(Reader& in) { in(centre_, root_, log_angle_, count_, sums_, squares_); }

 private:
  static constexpr double freedom = 6;

  void forget() {
    count_ = 0;
    sums_.setZero(centre_.size());
    squares_.setZero(centre_.size(), centre_.size());
  }

  Vector centre_;
  Matrix root_;
  double log_angle_ = 0;
  double count_ = 0;
  Vector sums_;
  Matrix squares_;
  Vector white_;
};

}  // namespace hybridscan::detail::metropolis
