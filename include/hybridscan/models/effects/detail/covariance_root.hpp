#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan::detail {

/// K = L L', where L has full column rank, and a left inverse of L.
struct CovarianceRoot {
  CovarianceRoot() = default;

  explicit CovarianceRoot(const RandomTerm& term) {
    const Eigen::MatrixXd& known = term.covariance.matrix();
    const std::string name = text("the covariance of ", in_quotes(term.group));
    if (!known.allFinite() || !(known.diagonal().maxCoeff() > 0)) {
      refuse(name, " must be finite, with a positive variance");
    }
    const double unit = rounding_unit(known);
    if (Eigen::Index i = 0, j = 0; (known - known.transpose()).cwiseAbs().maxCoeff(&i, &j) > 1.5 * unit) {
      refuse(name, " is not symmetric: it has ", known(i, j), " and ", known(j, i), " for the levels ",
             in_quotes(term.levels[static_cast<std::size_t>(i)]), " and ",
             in_quotes(term.levels[static_cast<std::size_t>(j)]));
    }
    const auto [values, vectors] = spectrum_of((known + known.transpose()) / 2);
    // Independent rounding errors move an eigenvalue by up to about unit sqrt(q / 3).
    if (values[0] < -unit * std::sqrt(static_cast<double>(values.size()))) {
      refuse(name, " is not positive semi-definite: it has the eigenvalue ", rounded(values[0], 3),
             ", which is beyond the rounding of its entries");
    }
    const Eigen::Index rank = (values.array() > 1e-12 * values.maxCoeff()).count();
    root = vectors.rightCols(rank) * values.tail(rank).cwiseSqrt().asDiagonal();
    inverse = values.tail(rank).cwiseInverse().asDiagonal() * root.transpose();
  }

  Eigen::MatrixXd root;
  Eigen::MatrixXd inverse;

 private:
  /// The last decimal place that the entries use, but from 1e-6 to 1e-3 of the largest variance.
  static double rounding_unit(const Eigen::MatrixXd& known) {
    const double largest = known.diagonal().maxCoeff();
    double unit = std::pow(10, std::floor(std::log10(1.0001e-3 * largest)));
    while (unit > 1e-6 * largest && ((known.array() / unit - (known.array() / unit).round()).abs() >= 1e-6).any()) {
      unit /= 10;
    }
    return std::max(unit, 1e-6 * largest);
  }
};

}  // namespace hybridscan::detail
