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
template <class Matrix>
struct ScaledPrior {
  Matrix root;
  Eigen::VectorXd target;
};

/// `default_root` serves if the user gave no covariance. A conjugate prior's own is taken at sigma = frame.typical.
template <class Matrix>
ScaledPrior<Matrix> scaled_prior(const Frame& frame, const Matrix& default_root, Problem& problem) {
  using Vector = Eigen::VectorXd;
  const auto& prior = frame.prior;
  const Index p = frame.space.scales.size();
  problem.prior_used = prior;
  if (prior.kind == PriorKind::flat) {
    return {Matrix(0, p), {}};
  }
  problem.prior_used.mean = prior.mean.value_or(prior.covariance ? Vector(Vector::Zero(p)) : problem.origin);
  const Vector shift = *problem.prior_used.mean - problem.origin;
  if (!prior.covariance) {
    return {default_root, default_root * frame.space.to_scaled(shift)};
  }
  const double unit = prior.kind == PriorKind::conjugate ? frame.typical : 1;
  const auto whitener = whiten<Matrix>(*prior.covariance, Matrix::Identity(p, p) / unit);
  if (!whitener) {
    refuse("the prior covariance must be positive definite");
  }
  return {*whitener * frame.space.to_given_units(), *whitener * shift};
}

/// Multiplies the prior's root by `factor`.
inline void tighten_prior(Problem& problem, double factor) {
  problem.prior_root *= factor;
  problem.prior_target *= factor;
  const Eigen::MatrixXd transposed = problem.prior_root.transpose();
  problem.prior_precision = transposed * problem.prior_root;
  problem.prior_linear = transposed * problem.prior_target;
}

/// Whitens `data_root` and the prior together, then turns the result so that the directions the data inform come
/// first. Sets the problem's bases and prior. Stored checkpoints hold coordinates, so
/// the result must not change.
template <class Matrix>
void choose_coordinates(const Frame& frame, const Matrix& data_root, const ScaledPrior<Matrix>& prior,
                        Problem& problem) {
  const Index p = data_root.cols();
  Matrix stacked(data_root.rows() + prior.root.rows(), p);
  stacked << data_root / frame.typical, prior.root;
  const Eigen::VectorXd norms = stacked.colwise().norm();
  const PivotedQr<Matrix> qr(Matrix(stacked.array().rowwise() / norms.transpose().array()));
  const Matrix inverse = solve_triangular<Eigen::Upper, Matrix>(qr.matrixQR(), Matrix::Identity(p, p));
  Matrix whitening(p, p);
  for (Index j = 0; j < p; ++j) {
    const Index column = qr.colsPermutation().indices()[j];
    whitening.row(column) = inverse.row(j) / norms[column];
  }
  const Matrix data_part = frame.space.root * whitening;
  const PivotedQr<Matrix> turn(Matrix(data_part.transpose() / frame.typical));
  const Matrix basis = whitening * orthogonal_factor<Matrix>(turn);
  if (!basis.allFinite()) {
    refuse("the prior's scale is too far from the data's for double precision");
  }
  problem.informed = std::min(frame.space.rank, Index{(turn.matrixQR().diagonal().array().abs() > 1e-6).count()});
  problem.basis = frame.space.to_given_units() * basis;
  problem.scaled_basis = basis;
  problem.prior_root = prior.root * basis;
  problem.prior_target = prior.target;
  tighten_prior(problem, frame.prior.kind == PriorKind::conjugate && frame.prior.covariance ? frame.typical : 1);
}

/// Fills in what the user left out, given the centre of sigma2's prior. Until then a default prior is independent.
template <class Matrix>
void finish_prior(const Frame& frame, double sigma2, Problem& problem) {
  constexpr double default_shape = 1.5;  // Theorem 2 then covers every bundled family under HS and SS
  auto& used = problem.prior_used;
  problem.kind = frame.prior.kind;
  if (problem.kind != PriorKind::flat && !frame.prior.covariance) {
    tighten_prior(problem, problem.kind == PriorKind::conjugate ? std::sqrt(sigma2) : 1);
    const auto deviations = whiten<Matrix>(problem.prior_precision, problem.basis.transpose());
    if (!deviations) {
      refuse("the columns are too nearly collinear for the default prior in double precision; drop one");
    }
    used.covariance = Matrix(deviations->transpose()) * *deviations;
  }
  if (!frame.flat_variance) {
    used.sigma2_shape = problem.sigma2_shape = frame.prior.sigma2_shape.value_or(default_shape);
    used.sigma2_scale = problem.sigma2_scale = frame.prior.sigma2_scale.value_or(problem.sigma2_shape * sigma2);
  }
}

}  // namespace hybridscan::detail::regression
