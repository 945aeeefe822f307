#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/models/engine/adaptation.hpp>

namespace hybridscan::detail::metropolis {

/// Candidates for a few parameters, from a t distribution that is fitted in warm-up. They are independent of the
/// current value where that is accepted often enough, and otherwise keep part of it.
class FittedCandidate {
  using Vector = Eigen::VectorXd;
  using Index = Eigen::Index;

 public:
  FittedCandidate() = default;
  FittedCandidate(Vector centre, const Vector& sds)
      : centre_(std::move(centre)),
        root_(matrix_of(sds.size(), sds.size(), [&](Index k, Index l) { return k == l ? sds[k] : 0; })) {
    forget();
  }

  [[nodiscard]] const Vector& centre() const { return centre_; }

  /// Returns what the candidate's density adds to the log of the acceptance ratio.
  double draw(const Vector& current, Vector& next, Engine& rng) {
    const Index size = centre_.size();
    white_.setZero(size);
    for (Index k = 0; k < size; ++k) {
      white_[k] = (current[k] - centre_[k] - row_dot(root_, k, white_.data())) / root_(k, k);
    }
    const double power = (freedom + static_cast<double>(size)) / 2;
    const double before = freedom + squares_of(white_);
    const double angle = std::exp(log_angle_) * (draw_uniform(rng) < 0.1 ? 0.2 : 1);
    const double noise = std::sin(angle) * std::sqrt(before / (2 * standard_gamma(power, rng)));
    for (double& value : white_) {
      value = std::cos(angle) * value + noise * standard_normal(rng);
    }
    next.resize(size);
    set_each(next, [&](Index k) { return centre_[k] + row_dot(root_, k, white_.data()); });
    return power * std::log((freedom + squares_of(white_)) / before);
  }

  void observe(const Vector& value, double log_ratio) {
    constexpr double target = 0.4;
    const double rate = 1.5 / std::sqrt(5 + count_++);
    log_angle_ =
        std::clamp(log_angle_ + rate * (acceptance_of(log_ratio) - target), -10.0, std::log(std::numbers::pi / 2));
    for (Index k = 0; k < centre_.size(); ++k) {
      sums_[k] += value[k] - centre_[k];
      for (Index l = 0; l < centre_.size(); ++l) {
        squares_(l, k) += (value[k] - centre_[k]) * (value[l] - centre_[l]);
      }
    }
  }

  /// Few observations for many parameters give their correlations little weight.
  void refit() {
    if (count_ < 2) {
      return;
    }
    const Index size = centre_.size();
    const double trust = count_ / (count_ + 4 * static_cast<double>(size));
    Eigen::MatrixXd before;
    set_row_products(root_, before);
    const Eigen::MatrixXd covariance = matrix_of(size, size, [&](Index k, Index l) {
      const double seen = (squares_(k, l) - sums_[k] * sums_[l] / count_) / count_;
      return k == l ? seen + 0.01 * before(k, k) : trust * seen;
    });
    if (const auto root = cholesky_factor(covariance)) {
      add_scaled(1 / count_, sums_, centre_);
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
  Eigen::MatrixXd root_;
  double log_angle_ = 0;
  double count_ = 0;
  Vector sums_;
  Eigen::MatrixXd squares_;
  Vector white_;
};

}  // namespace hybridscan::detail::metropolis
