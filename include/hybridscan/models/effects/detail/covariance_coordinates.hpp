#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include <hybridscan/models/effects/detail/covariance_prior.hpp>

namespace hybridscan::detail {

/// A term's covariance in coordinates that have no bounds. Row k of its Cholesky factor has the direction
/// (sinh s_1, ..., sinh s_k, 1) and the length exp(a); for two effects s is Fisher's z.
struct CovarianceCoordinates {
  Eigen::MatrixXd covariance;
  Eigen::MatrixXd precision;
  /// Half the log determinant.
  double log_volume = 0;
  /// The prior's, in these coordinates, up to a constant.
  double log_density = 0;

  static Eigen::VectorXd of(const Eigen::MatrixXd& given) {
    const Eigen::MatrixXd root =
        cholesky_factor(given).value_or(Eigen::MatrixXd::Constant(given.rows(), given.rows(), not_a_number));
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
  static std::optional<CovarianceCoordinates> at(const Eigen::VectorXd& values, const CovariancePrior& prior) {
    CovarianceCoordinates found;
    return found.move_to(values.data(), prior) ? std::optional(std::move(found)) : std::nullopt;
  }

  /// The same in place; false where that is empty.
  bool move_to(const double* values, const CovariancePrior& prior) {
    const Eigen::Index width = prior.scales.size();
    root_.setZero(width, width);
    log_volume = log_density = 0;
    for (Eigen::Index k = 0; k < width; ++k) {
      root_(k, k) = 1;
      double squares = 1;
      double jacobian = 1;
      for (Eigen::Index l = 0; l < k; ++l) {
        root_(k, l) = std::sinh(*values++);
        squares += root_(k, l) * root_(k, l);
        jacobian *= 1 + root_(k, l) * root_(k, l);
      }
      if (!(squares < 1e12 && std::abs(*values) < 150)) {
        return false;
      }
      log_density += k == 0 ? 0 : std::log(jacobian) / 2;
      log_volume += *values - (k == 0 ? 0 : std::log(squares) / 2);
      const double length = std::exp(*values++) / std::sqrt(squares);
      for (Eigen::Index l = 0; l <= k; ++l) {
        root_(k, l) *= length;
      }
    }
    set_row_products(root_, covariance);
    invert_root();
    set_column_products(root_, precision);
    log_density += prior.log_tail(precision) - static_cast<double>(width + 1) * log_volume;
    return true;
  }

 private:
  void invert_root() {
    for (Eigen::Index l = 0; l < root_.cols(); ++l) {
      root_(l, l) = 1 / root_(l, l);
      for (Eigen::Index k = l + 1; k < root_.rows(); ++k) {
        double total = 0;
        for (Eigen::Index j = l; j < k; ++j) {
          total -= root_(k, j) * root_(j, l);
        }
        root_(k, l) = total / root_(k, k);
      }
    }
  }

  Eigen::MatrixXd root_;
};

}  // namespace hybridscan::detail
