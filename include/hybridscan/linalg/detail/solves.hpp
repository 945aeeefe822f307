#pragma once

// Products and solves for the set-up, on the samplers' own vector loops. Eigen's blocked forms would add seconds to
// every model's build, and use only the instructions that the consumer's flags allow.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/linalg/detail/pivoted_qr.hpp>
#include <hybridscan/linalg/detail/products.hpp>

namespace hybridscan::detail {

inline Eigen::MatrixXd product_of(const Eigen::MatrixXd& left, const Eigen::MatrixXd& right) {
  return large_product(left, right);
}

enum class Triangle { lower, upper };

/// Only the leading square of as many rows as `right` has is read.
inline Eigen::MatrixXd solve_triangular(Triangle triangle, const Eigen::MatrixXd& left, Eigen::MatrixXd right) {
  const Index size = right.rows();
  const bool is_lower = triangle == Triangle::lower;
  for (Index j = 0; j < right.cols(); ++j) {
    double* const values = right.col(j).data();
    for (Index step = 0; step < size; ++step) {
      const Index k = is_lower ? step : size - 1 - step;
      const Index first = is_lower ? k + 1 : 0;
      if (values[k] != 0) {
        values[k] /= left(k, k);
        HYBRIDSCAN_DISPATCH(add_multiple)(-values[k], &left(0, k) + first, values + first, size - 1 - step);
      }
    }
  }
  return right;
}

/// L^-1 right, where L L' is the matrix. Empty unless that is positive definite.
inline std::optional<Eigen::MatrixXd> whiten(const Eigen::MatrixXd& matrix, const Eigen::MatrixXd& right) {
  const auto lower = cholesky_factor(matrix);
  return lower ? std::optional(solve_triangular(Triangle::lower, *lower, right)) : std::nullopt;
}

inline Eigen::MatrixXd orthogonal_factor(const PivotedQr& qr) {
  return transposed(qr.turned(identity_times(1, qr.rows())));
}

/// For a square matrix of full rank.
inline Eigen::MatrixXd solve(const PivotedQr& qr, const Eigen::MatrixXd& right) {
  return qr.unpivoted(solve_triangular(Triangle::upper, qr.upper(), qr.turned(right)));
}

/// Brings every column to unit length, and returns the lengths that they had.
inline Eigen::VectorXd normalize_columns(Eigen::MatrixXd& matrix) {
  Eigen::VectorXd norms(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    norms[j] = std::sqrt(squares_of(matrix.col(j)));
    change_each(matrix.col(j), [norm = norms[j]](double value) { return value / norm; });
  }
  return norms;
}

inline Eigen::MatrixXd rows_divided(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& divisors) {
  return matrix_of(matrix.rows(), matrix.cols(), [&](Index i, Index j) { return matrix(i, j) / divisors[i]; });
}

/// Accurate whatever the sizes of its columns.
inline Eigen::MatrixXd inverse_of(Eigen::MatrixXd square) {
  const Eigen::VectorXd norms = normalize_columns(square);
  return rows_divided(solve(PivotedQr(std::move(square)), identity_times(1, norms.size())), norms);
}

}  // namespace hybridscan::detail
