#pragma once

#include <cmath>

#include <hybridscan/models/effects/detail/covariance_prior.hpp>

namespace hybridscan::detail {

/// A term's covariance in coordinates that have no bounds. Row k of its Cholesky factor has the direction
/// (sinh s_1, ..., sinh s_k, 1) and the length exp(a); for two effects s is Fisher's z.
class CovarianceCoordinates {
 public:
  Eigen::MatrixXd covariance;
  Eigen::MatrixXd precision;
  double half_log_determinant = 0;
  /// The prior's, in these coordinates, up to a constant.
  double log_density = 0;

  static Index count_for(Index width) { return width * (width + 1) / 2; }

  /// Writes the coordinates of a covariance, which are NaN if it is singular.
  static void write(const Eigen::MatrixXd& given, VectorRef values) {
    if (given.size() == 1) {
      values[0] = std::log(given(0, 0)) / 2;
      return;
    }
    const Eigen::LLT<Eigen::MatrixXd> cholesky(given);
    const Eigen::MatrixXd& root = cholesky.matrixLLT();
    for (Index k = 0; k < given.rows(); ++k) {
      values.segment(count_for(k), k) = (root.row(k).head(k) / root(k, k)).array().asinh();
      values[count_for(k) + k] = std::log(given(k, k)) / 2;
    }
    if (!is_positive_definite(cholesky)) {
      values.setConstant(not_a_number);
    }
  }

  /// Returns false where the covariance is singular in double precision.
  bool move_to(const VectorView& values, const CovariancePrior& prior) {
    const Index width = prior.scales.size();
    root_.setIdentity(width, width);
    half_log_determinant = 0;
    double log_jacobian = 0;
    for (Index k = 0; k < width; ++k) {
      auto direction = root_.row(k).head(k + 1);
      direction.head(k) = values.segment(count_for(k), k).array().sinh();
      const double squares = direction.squaredNorm();
      const double log_sd = values[count_for(k) + k];
      if (!(squares < 1e12 && std::abs(log_sd) < 150)) {
        return false;
      }
      half_log_determinant += log_sd;
      if (k > 0) {
        half_log_determinant -= std::log(squares) / 2;
        log_jacobian += std::log((1 + direction.head(k).array().square()).prod()) / 2;
      }
      direction *= std::exp(log_sd) / std::sqrt(squares);
    }
    inverse_root_.setIdentity(width, width);
    for (auto column : inverse_root_.colwise()) {
      root_.triangularView<Eigen::Lower>().solveInPlace(column);
    }
    covariance = root_.lazyProduct(root_.transpose());
    precision = inverse_root_.transpose().lazyProduct(inverse_root_);
    // The rest of the Jacobian is |Sigma|^((d + 1) / 2), which cancels against the prior's power.
    log_density = log_jacobian + prior.log_factor(precision) - prior.freedom() * half_log_determinant;
    return true;
  }

 private:
  Eigen::MatrixXd root_;
  Eigen::MatrixXd inverse_root_;
};

}  // namespace hybridscan::detail
