#pragma once

// Fits at given prior variances, with theta integrated out.

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <vector>

#include <hybridscan/models/solvers/mixed/detail/fit_sums.hpp>
#include <hybridscan/models/solvers/mixed/detail/theta_draws.hpp>

namespace hybridscan::detail::mixed {

/// The most that the set-up or a check spends on one draw of theta, in the unit of Costs.
inline constexpr double affordable_draw = 5e9;

/// Prior sds, in units of the noise's, that are `width` times what each column alone would leave.
inline Eigen::VectorXd nearly_flat_scales(const Problem& problem, double width) {
  Eigen::VectorXd scales(problem.design.size());
  for (Index j = 0; j < scales.size(); ++j) {
    const double stored = problem.norms[j] + squares_of(problem.design.loadings.col(j));
    scales[j] = stored > 0 ? width / std::sqrt(stored) : 1;
  }
  return scales;
}

/// The likelihood of the prior's scales is lambda0^(rows / 2) exp(-half_log_determinant - lambda0 squares / 2), where
/// the rows are those that the unshrunk columns leave. The problem must outlive this.
class IntegratedFit {
 public:
  explicit IntegratedFit(const Problem& problem) : problem_(&problem), sums_(problem) {}

  /// Returns false if the scales are beyond double precision.
  template <class Rng>
  bool fit(const Eigen::VectorXd& scales, Rng& rng) {
    try {
      draw_(*problem_, scales, 0, theta_, rng);
    } catch (const std::runtime_error&) {
      return false;
    }
    squares_ = squares_of(theta_);
    multiply_each(theta_, scales);
    sums_.reset(theta_);
    squares_ += sums_.squares();
    return std::isfinite(squares_);
  }

  [[nodiscard]] const Eigen::VectorXd& theta() const { return theta_; }
  [[nodiscard]] double squares() const { return squares_; }
  [[nodiscard]] const AnyThetaDraw& draw() const { return draw_; }

 private:
  const Problem* problem_;
  AnyThetaDraw draw_;
  FitSums sums_;
  Eigen::VectorXd theta_;
  double squares_ = 0;
};

/// Generalised least squares: what the shrunk coefficients would be with a flat prior, for the columns as scaled.
struct UnshrunkFit {
  Eigen::VectorXd theta;
  Eigen::MatrixXd covariance;
  /// Infinite for a coefficient that the data do not determine.
  Eigen::VectorXd errors;
  double sigma2 = 1;
  double freedom = 0;
};

/// `ratios` has each factor's sd over the noise's. Empty if the rows are too few, or the work too great.
inline std::optional<UnshrunkFit> fit_unshrunk(const Problem& problem, const std::vector<double>& ratios) {
  constexpr Index most_columns = 500;
  const Index p = problem.design.shrunk;
  const auto freedom = static_cast<double>(problem.design.rows - problem.design.basis.cols() - p);
  if (p == 0 || p > most_columns || freedom < 2 || problem.theta_draw == ThetaDraw::wide ||
      problem.costs.block_draw > affordable_draw) {
    return std::nullopt;
  }
  Eigen::VectorXd scales = nearly_flat_scales(problem, 1e5);
  for (Index i = 0; i < std::ssize(ratios); ++i) {
    change_each(scales.segment(problem.factor(i).first, problem.factor(i).count),
                [ratio = ratios[static_cast<std::size_t>(i)]](double scale) { return std::min(scale, ratio); });
  }
  Engine unused;
  IntegratedFit integrated(problem);
  if (!integrated.fit(scales, unused)) {
    return std::nullopt;
  }
  UnshrunkFit fit{integrated.theta(), integrated.draw().shrunk_covariance(problem), Eigen::VectorXd(p),
                  std::max(integrated.squares() / freedom, 1e-14 * problem.response_variance), freedom};
  for (Index j = 0; j < p; ++j) {
    const bool determined = fit.covariance(j, j) < 1e-3;  // the prior's is 1
    for (Index i = 0; i < p; ++i) {
      fit.covariance(i, j) *= fit.sigma2 * scales[i] * scales[j];
    }
    fit.errors[j] = determined ? std::sqrt(fit.covariance(j, j)) : infinity;
  }
  return fit;
}

}  // namespace hybridscan::detail::mixed
