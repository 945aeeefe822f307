#pragma once

#include <cmath>
#include <optional>

#include <hybridscan/models/effects/detail/covariance_prior.hpp>

namespace hybridscan::detail {

/// A term's covariance in coordinates that have no bounds. Row k of its Cholesky factor has the direction
/// (sinh s_1, ..., sinh s_k, 1) and the length exp(a); for two effects s is Fisher's z. `Matrix` is Eigen::MatrixXd.
template <class Matrix>
struct CovarianceCoordinates {
  Matrix covariance;
  Matrix precision;
  /// Half the log determinant.
  double log_volume = 0;
  /// The prior's, in these coordinates, up to a constant.
  double log_density = 0;

  static Eigen::VectorXd of(const Matrix& given) {
    const Matrix root = cholesky_factor(given).value_or(Matrix::Constant(given.rows(), given.rows(), not_a_number));
    Eigen::VectorXd values(root.rows() * (root.rows() + 1) / 2);
    for (Eigen::Index k = 0, at = 0; k < root.rows(); ++k) {
      for (Eigen::Index l = 0; l < k; ++l) {
        values[at++] = std::asinh(root(k, l) / root(k, k));
      }
      values[at++] = std::log(given(k, k)) / 2;
    }
    return values;
  }

  /// Empty where the covariance is singular in double precision.
  static std::optional<CovarianceCoordinates> at(const Eigen::VectorXd& values, const CovariancePrior<Matrix>& prior) {
    const Eigen::Index width = prior.scales.size();
    CovarianceCoordinates found;
    Matrix root = Matrix::Identity(width, width);
    for (Eigen::Index k = 0, at = 0; k < width; ++k) {
      for (Eigen::Index l = 0; l < k; ++l, ++at) {
        root(k, l) = std::sinh(values[at]);
        found.log_density += std::log(std::cosh(values[at]));
      }
      const double length = root.row(k).norm();
      if (!(length < 1e6 && std::abs(values[at]) < 150)) {
        return std::nullopt;
      }
      root.row(k) *= std::exp(values[at++]) / length;
      found.log_volume += std::log(root(k, k));
    }
    found.covariance = root.lazyProduct(root.transpose());
    const Matrix inverse = solve_triangular<Eigen::Lower, Matrix>(root, Matrix::Identity(width, width));
    found.precision = inverse.transpose().lazyProduct(inverse);
    found.log_density += prior.log_tail(found.precision) - static_cast<double>(width + 1) * found.log_volume;
    return found;
  }
};

}  // namespace hybridscan::detail
