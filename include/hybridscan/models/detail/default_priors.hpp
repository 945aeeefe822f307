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
inline Eigen::MatrixXd fitted_value_root(const MatrixView& x, const ColumnSpace& space, const Remoteness& remoteness) {
  const Eigen::VectorXd weights = vector_of(x.rows(), [&](Index i) { return weight_in_prior(remoteness, i); });
  return divided(all_equal(weights, 1) ? space.root : space.weighted_root(x, weights), std::sqrt(weights.sum()));
}

/// The default prior of the coefficients is exp(-|R b|^2 / 2) for this R. It depends on the columns only through what
/// they span. Combinations that change no fitted value get the same sd, which keeps the prior proper.
inline Eigen::MatrixXd coefficient_prior_root(const Eigen::MatrixXd& fitted_value_root, const ColumnSpace& space,
                                              double response_spread) {
  constexpr double sd_in_spreads = 10;
  const Index p = fitted_value_root.cols();
  const Index given = fitted_value_root.rows();
  const Eigen::MatrixXd turn =
      space.rank < p ? orthogonal_factor(PivotedQr(transposed(space.root))) : Eigen::MatrixXd();
  return matrix_of(given + p - space.rank, p, [&](Index i, Index j) {
    return (i < given ? fitted_value_root(i, j) : turn(j, space.rank + i - given)) / (sd_in_spreads * response_spread);
  });
}

/// The centre of the noise variance's default prior, from a residual variance on `freedom` degrees of freedom. That
/// prior uses the data a second time, and the factor gives 90% intervals back the width that Student's t has.
inline double noise_prior_variance(double residual_variance, double freedom) {
  return freedom >= 1 ? residual_variance * std::exp(2.2 / freedom) : residual_variance;
}

/// The scale of the half-t prior of a group's sd: the response's root mean square about its median, or about 0 without
/// an intercept. No row counts for more than ten times the median one.
inline double group_sd_scale(const VectorView& y, bool has_intercept) {
  const double level = has_intercept ? median_of(y) : 0;
  const double typical = median_distance(y, level);
  const double spread = root_mean_square(vector_of(y.size(), [&](Index i) {
    const double size = std::abs(y[i] - level);
    return typical > 0 ? std::min(size, 10 * typical) : size;
  }));
  return spread > 0 ? spread : (level != 0 ? std::abs(level) : 1);
}

}  // namespace hybridscan::detail
