#pragma once

// Eigen's products and factorisations for the set-up, each compiled once. The solves take a column or a reflector at a
// time, because the blocked forms are slow to compile.

#include <optional>

#include <Eigen/Core>
#include <Eigen/QR>

#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/linalg/detail/dense.hpp>

namespace hybridscan::detail {

using PivotedQr = Eigen::ColPivHouseholderQR<Eigen::MatrixXd>;

[[gnu::noinline]] inline Eigen::MatrixXd product_of(const Eigen::MatrixXd& left, const Eigen::MatrixXd& right) {
  return left * right;
}

[[gnu::noinline]] inline PivotedQr pivoted_qr(const Eigen::MatrixXd& matrix) { return PivotedQr(matrix); }

/// `Triangle` is Eigen::Lower or Eigen::Upper. Only the leading square of as many rows as `right` has is read.
template <int Triangle>
[[gnu::noinline]] Eigen::MatrixXd solve_triangular(const Eigen::MatrixXd& left, Eigen::MatrixXd right) {
  const auto square = left.topLeftCorner(right.rows(), right.rows());
  for (Index j = 0; j < right.cols() && right.rows() > 0; ++j) {
    square.triangularView<Triangle>().solveInPlace(right.col(j));
  }
  return right;
}

/// L^-1 right, where L L' is the matrix. Empty unless that is positive definite.
[[gnu::noinline]] inline std::optional<Eigen::MatrixXd> whiten(const Eigen::MatrixXd& matrix,
                                                               const Eigen::MatrixXd& right) {
  const auto lower = cholesky_factor(matrix);
  return lower ? std::optional(solve_triangular<Eigen::Lower>(*lower, right)) : std::nullopt;
}

/// Q' right.
inline Eigen::MatrixXd reflect(const PivotedQr& qr, Eigen::MatrixXd right) {
  Eigen::MatrixXd reflectors = qr.matrixQR();
  Eigen::VectorXd work(right.cols());
  for (Index k = 0; k < qr.hCoeffs().size(); ++k) {
    const Index rows = right.rows() - k;
    right.bottomRightCorner(rows, right.cols())
        .applyHouseholderOnTheLeft(reflectors.col(k).tail(rows - 1), qr.hCoeffs()[k], work.data());
  }
  return right;
}

inline Eigen::MatrixXd orthogonal_factor(const PivotedQr& qr) {
  return transposed(reflect(qr, identity_times(1, qr.rows())));
}

/// Puts the rows of a solution back in the order of the factored matrix's columns.
inline Eigen::MatrixXd unpivoted(const PivotedQr& qr, const Eigen::MatrixXd& pivoted) {
  Eigen::MatrixXd rows(pivoted.rows(), pivoted.cols());
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index i = 0; i < rows.rows(); ++i) {
      rows(qr.colsPermutation().indices()[i], j) = pivoted(i, j);
    }
  }
  return rows;
}

/// For a square matrix of full rank.
inline Eigen::MatrixXd solve(const PivotedQr& qr, const Eigen::MatrixXd& right) {
  return unpivoted(qr, solve_triangular<Eigen::Upper>(qr.matrixQR(), reflect(qr, right)));
}

/// Brings every column to unit length, and returns the lengths that they had.
inline Eigen::VectorXd normalize_columns(Eigen::MatrixXd& matrix) {
  Eigen::VectorXd norms(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    change_each(matrix.col(j), [norm = norms[j] = matrix.col(j).norm()](double value) { return value / norm; });
  }
  return norms;
}

inline Eigen::MatrixXd rows_divided(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& divisors) {
  return matrix_of(matrix.rows(), matrix.cols(), [&](Index i, Index j) { return matrix(i, j) / divisors[i]; });
}

/// Accurate whatever the sizes of its columns.
[[gnu::noinline]] inline Eigen::MatrixXd inverse_of(Eigen::MatrixXd square) {
  const Eigen::VectorXd norms = normalize_columns(square);
  return rows_divided(solve(pivoted_qr(square), identity_times(1, square.rows())), norms);
}

}  // namespace hybridscan::detail
