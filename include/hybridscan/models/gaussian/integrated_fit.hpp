#pragma once

#include <cmath>
#include <stdexcept>

#include <hybridscan/models/gaussian/fit_sums.hpp>
#include <hybridscan/models/gaussian/projected_draws.hpp>

namespace hybridscan::detail::projected {

/// The fit at given prior scales, with theta integrated out. The likelihood of the scales and sigma is
///   sigma^-n exp(-half_log_determinant - squares / (2 sigma^2)),
/// where n counts the rows that the unshrunk columns leave. The regression must outlive this.
class IntegratedFit {
 public:
  explicit IntegratedFit(const ProjectedRegression& data) : data_(&data), sums_(data) {}

  /// Returns false if the scales are beyond double precision.
  bool fit(const Eigen::VectorXd& scales, Engine& rng) {
    try {
      draw_(*data_, scales, 0, eta_, rng);
    } catch (const std::runtime_error&) {
      return false;
    }
    theta_ = scales.cwiseProduct(eta_);
    sums_.reset(theta_);
    squares_ = sums_.squares() + eta_.squaredNorm();
    return std::isfinite(squares_);
  }

  /// Its conditional mean.
  [[nodiscard]] const Eigen::VectorXd& theta() const { return theta_; }
  /// The least sum of squares, the prior's included.
  [[nodiscard]] double squares() const { return squares_; }
  [[nodiscard]] const ProjectedDraw& draw() const { return draw_; }

 private:
  const ProjectedRegression* data_;
  ProjectedDraw draw_;
  FitSums sums_;
  Eigen::VectorXd eta_;
  Eigen::VectorXd theta_;
  double squares_ = 0;
};

}  // namespace hybridscan::detail::projected
