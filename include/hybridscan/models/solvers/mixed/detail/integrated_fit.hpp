#pragma once

// Fits at given prior variances, with theta integrated out.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <hybridscan/models/gaussian/integrated_fit.hpp>
#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

/// The most that the set-up spends on one draw of theta, in the unit of Costs.
inline constexpr double affordable_draw = 5e9;

/// Prior sds, in units of the noise's, that are `width` times what each column alone would leave.
inline Eigen::VectorXd nearly_flat_scales(const Problem& problem, double width) {
  const Eigen::ArrayXd stored = problem.norms + problem.design.loadings.colwise().squaredNorm().transpose();
  return (stored > 0).select(width * stored.rsqrt(), 1).head(problem.design.size());
}

/// Generalised least squares: what the shrunk coefficients would be with a flat prior, for the columns as scaled.
struct UnshrunkFit {
  Eigen::VectorXd theta;
  Eigen::MatrixXd covariance;
  /// Infinite for a coefficient that the data do not determine.
  Eigen::VectorXd errors;
  double sigma2 = 1;
};

/// Each factor is taken to add as much to a row as the noise does. Empty if the rows are too few, or the work too
/// great.
inline std::optional<UnshrunkFit> fit_unshrunk(const Problem& problem) {
  constexpr Index most_columns = 500;
  const Index p = problem.design.shrunk;
  const auto freedom = static_cast<double>(problem.design.rows - problem.design.basis.cols() - p);
  if (p == 0 || p > most_columns || freedom < 2 || problem.theta_draw == ThetaDraw::wide ||
      problem.costs.block_draw > affordable_draw) {
    return std::nullopt;
  }
  Eigen::VectorXd scales = nearly_flat_scales(problem, 1e5);
  for (Index i = 0; i < std::ssize(problem.factors); ++i) {
    auto own = scales.segment(problem.factor(i).first, problem.factor(i).count);
    const double size = problem.predictor().terms[static_cast<std::size_t>(i)].sizes()[0];
    own = own.cwiseMin(1 / (size * problem.definition->likelihood.scale.root_weight));
  }
  Engine unused;
  IntegratedFit integrated(problem);
  if (!integrated.fit(scales, unused)) {
    return std::nullopt;
  }
  const double sigma2 = std::max(integrated.squares() / freedom, 1e-14 * problem.scales().response_variance);
  const Eigen::MatrixXd standardized = integrated.draw().shrunk_covariance(problem.design);
  const Eigen::MatrixXd covariance = sigma2 * scales.head(p).asDiagonal() * standardized * scales.head(p).asDiagonal();
  const auto is_determined = standardized.diagonal().array() < 1e-3;  // the prior's variance is 1
  return UnshrunkFit{integrated.theta(), covariance, is_determined.select(covariance.diagonal().cwiseSqrt(), infinity),
                     sigma2};
}

}  // namespace hybridscan::detail::mixed
