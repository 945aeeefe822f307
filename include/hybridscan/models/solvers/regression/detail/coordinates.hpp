#pragma once

// From the user's units to the sampler's coordinates.

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/detail/far_rows.hpp>
#include <hybridscan/models/solvers/regression/detail/problem.hpp>

namespace hybridscan::detail::regression {

/// What the set-up learns of the data, whatever the prior. "Scaled" coefficients are those of the space's centred,
/// scaled columns and the response less its level.
struct Frame {
  ColumnSpace space;
  /// As the user gave it.
  RegressionPrior prior;
  /// Whether sigma2 has the prior 1 / sigma2.
  bool flat_variance = false;
  std::vector<std::int64_t> lines{};
  /// The response's median if there is an intercept; its root mean square and its median distance from that.
  double level = 0;
  double spread = 1;
  double typical = 1;
  Remoteness remoteness{};
  /// The rows whose residuals from a fit of high breakdown are beyond doubt, and their share of all absolute residuals.
  std::vector<Index> gross_rows{};
  double gross_share = 0;
  std::vector<std::string> warnings{};
};

/// The prior's exponent is -|root b - target|^2 / 2 in the scaled coefficients b.
struct ScaledPrior {
  Eigen::MatrixXd root;
  Eigen::VectorXd target;
};

/// `default_root` serves if the user gave no covariance. A conjugate prior's own is taken at sigma = frame.typical.
inline ScaledPrior scaled_prior(const Frame& frame, const Eigen::MatrixXd& default_root, Problem& problem) {
  using Vector = Eigen::VectorXd;
  const auto& prior = frame.prior;
  const Index p = frame.space.scales.size();
  problem.prior_used = prior;
  if (prior.kind == PriorKind::flat) {
    return {Eigen::MatrixXd(0, p), {}};
  }
  problem.prior_used.mean = prior.mean.value_or(prior.covariance ? Vector(Vector::Zero(p)) : problem.origin);
  Vector shift = *problem.prior_used.mean;
  add_scaled(-1, problem.origin, shift);
  if (!prior.covariance) {
    return {default_root, times_vector(default_root, frame.space.to_scaled(shift).data())};
  }
  const double unit = prior.kind == PriorKind::conjugate ? frame.typical : 1;
  const auto whitener = whiten(*prior.covariance, identity_times(1 / unit, p));
  if (!whitener) {
    refuse("the prior covariance must be positive definite");
  }
  return {product_of(*whitener, frame.space.to_given_units()), times_vector(*whitener, shift.data())};
}

/// Multiplies the prior's root by `factor`.
inline void tighten_prior(Problem& problem, double factor) {
  multiply_each(problem.prior_root, factor);
  multiply_each(problem.prior_target, factor);
  problem.prior_precision = product_of(transposed(problem.prior_root), problem.prior_root);
  problem.prior_linear = column_dots(problem.prior_root, problem.prior_target);
}

/// Whitens `data_root` and the prior together, then turns the result so that the directions the data inform come
/// first. Sets the problem's bases and prior. Checkpoints hold coordinates, so a change to the result
/// needs a new format.
inline void choose_coordinates(const Frame& frame, const Eigen::MatrixXd& data_root, const ScaledPrior& prior,
                               Problem& problem) {
  const Index p = data_root.cols();
  const Index above = data_root.rows();
  Eigen::MatrixXd stacked = matrix_of(above + prior.root.rows(), p, [&](Index i, Index j) {
    return i < above ? data_root(i, j) / frame.typical : prior.root(i - above, j);
  });
  const Eigen::VectorXd norms = normalize_columns(stacked);
  const PivotedQr qr(std::move(stacked));
  const Eigen::MatrixXd whitening =
      rows_divided(qr.unpivoted(solve_triangular(Triangle::upper, qr.upper(), identity_times(1, p))), norms);
  constexpr double uninformed = 1e-6;
  const PivotedQr turn(divided(transposed(product_of(frame.space.root, whitening)), frame.typical), uninformed);
  problem.scaled_basis = product_of(whitening, orthogonal_factor(turn));
  if (!all_finite(problem.scaled_basis)) {
    refuse("the prior's scale is too far from the data's for double precision");
  }
  problem.informed = std::min(frame.space.rank, turn.rank());
  problem.basis = product_of(frame.space.to_given_units(), problem.scaled_basis);
  problem.prior_root = product_of(prior.root, problem.scaled_basis);
  problem.prior_target = prior.target;
  tighten_prior(problem, frame.prior.kind == PriorKind::conjugate && frame.prior.covariance ? frame.typical : 1);
}

/// Fills in what the user left out, given the centre of sigma2's prior. Until then a default prior is independent.
inline void finish_prior(const Frame& frame, double sigma2, Problem& problem) {
  constexpr double default_shape = 1.5;  // Theorem 2 then covers every bundled family under HS and SS
  auto& used = problem.prior_used;
  problem.kind = frame.prior.kind;
  if (problem.kind != PriorKind::flat && !frame.prior.covariance) {
    tighten_prior(problem, problem.kind == PriorKind::conjugate ? std::sqrt(sigma2) : 1);
    const auto deviations = whiten(problem.prior_precision, transposed(problem.basis));
    if (!deviations) {
      refuse("the columns are too nearly collinear for the default prior in double precision; drop one");
    }
    used.covariance = product_of(transposed(*deviations), *deviations);
  }
  if (!frame.flat_variance) {
    used.sigma2_shape = problem.sigma2_shape = frame.prior.sigma2_shape.value_or(default_shape);
    used.sigma2_scale = problem.sigma2_scale = frame.prior.sigma2_scale.value_or(problem.sigma2_shape * sigma2);
  }
}

}  // namespace hybridscan::detail::regression
