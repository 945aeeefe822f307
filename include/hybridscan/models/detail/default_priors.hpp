#pragma once

// The default priors that every model shares; docs/models.md gives the reasons.

#include <algorithm>
#include <cmath>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/detail/far_rows.hpp>

namespace hybridscan::detail {

/// 1 for all but rows so far out that they would set the prior's scale.
inline double weight_in_prior(const Remoteness& remoteness, Index row) {
  constexpr double farthest = 10;
  return farthest / std::max(farthest, remoteness.of(row));
}

/// R with |R b|^2 the mean square of the fitted values, for coefficients b of the space's centred, scaled columns.
template <class Matrix, class X>
Matrix fitted_value_root(const X& x, const ColumnSpace& space, const Remoteness& remoteness) {
  Eigen::VectorXd weights(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    weights[i] = weight_in_prior(remoteness, i);
  }
  return (weights.minCoeff() == 1 ? space.root : space.weighted_root(x, weights)) / std::sqrt(weights.sum());
}

/// The default prior of the coefficients is exp(-|R b|^2 / 2) for this R. It depends on the columns only through what
/// they span. Combinations that change no fitted value get the same sd, which keeps the prior proper.
template <class Matrix>
Matrix coefficient_prior_root(const Matrix& fitted_value_root, const ColumnSpace& space, double response_spread) {
  constexpr double sd_in_spreads = 10;
  const Index p = fitted_value_root.cols();
  Matrix root(fitted_value_root.rows() + p - space.rank, p);
  root.topRows(fitted_value_root.rows()) = fitted_value_root;
  if (space.rank < p) {
    const Matrix turn = orthogonal_factor<Matrix>(PivotedQr<Matrix>(Matrix(space.root.transpose())));
    root.bottomRows(p - space.rank) = turn.rightCols(p - space.rank).transpose();
  }
  return root / (sd_in_spreads * response_spread);
}

/// The centre of the noise variance's default prior, from a residual variance on `freedom` degrees of freedom. That
/// prior uses the data a second time, and the factor gives 90% intervals back the width that Student's t has.
inline double noise_prior_variance(double residual_variance, double freedom) {
  return freedom >= 1 ? residual_variance * std::exp(2.2 / freedom) : residual_variance;
}

/// The scale of the half-t prior of a group's sd: the response's root mean square about its median, or about 0 without
/// an intercept. No row counts for more than ten times the median one.
template <class Vector>
double group_sd_scale(const Vector& y, bool has_intercept) {
  const double level = has_intercept ? median_of(y) : 0;
  const Eigen::ArrayXd sizes = (y.array() - level).abs();
  const double typical = median_of(sizes);
  const double spread = root_mean_square(sizes.min(typical > 0 ? 10 * typical : sizes.maxCoeff()));
  return spread > 0 ? spread : (level != 0 ? std::abs(level) : 1);
}

}  // namespace hybridscan::detail
