#pragma once

// Solves for the set-up, a column or a reflector at a time. Eigen's blocked forms are slow to compile.
// `Matrix` is Eigen::MatrixXd.

#include <optional>

#include <Eigen/Core>
#include <Eigen/QR>

#include <hybridscan/linalg/detail/cholesky_factor.hpp>

namespace hybridscan::detail {

template <class Matrix>
using PivotedQr = Eigen::ColPivHouseholderQR<typename Matrix::PlainObject>;

/// `Triangle` is Eigen::Lower or Eigen::Upper. Only the leading square of as many rows as `right` has is read.
template <int Triangle, class Matrix>
Matrix solve_triangular(const Matrix& left, Matrix right) {
  const auto square = left.topLeftCorner(right.rows(), right.rows());
  for (Eigen::Index j = 0; j < right.cols() && right.rows() > 0; ++j) {
    square.template triangularView<Triangle>().solveInPlace(right.col(j));
  }
  return right;
}

/// L^-1 right, where L L' is the matrix. Empty unless that is positive definite.
template <class Matrix>
std::optional<Matrix> whiten(const Matrix& matrix, const Matrix& right) {
  const auto lower = cholesky_factor(matrix);
  return lower ? std::optional(solve_triangular<Eigen::Lower, Matrix>(*lower, right)) : std::nullopt;
}

/// Q' right.
template <class Matrix>
Matrix reflect(const PivotedQr<Matrix>& qr, Matrix right) {
  Matrix reflectors = qr.matrixQR();
  Eigen::VectorXd work(right.cols());
  for (Eigen::Index k = 0; k < qr.hCoeffs().size(); ++k) {
    const Eigen::Index rows = right.rows() - k;
    right.bottomRightCorner(rows, right.cols())
        .applyHouseholderOnTheLeft(reflectors.col(k).tail(rows - 1), qr.hCoeffs()[k], work.data());
  }
  return right;
}

template <class Matrix>
Matrix orthogonal_factor(const PivotedQr<Matrix>& qr) {
  return reflect<Matrix>(qr, Matrix::Identity(qr.rows(), qr.rows())).transpose();
}

/// For a square matrix of full rank.
template <class Matrix>
Matrix solve(const PivotedQr<Matrix>& qr, const Matrix& right) {
  const Matrix pivoted = solve_triangular<Eigen::Upper, Matrix>(qr.matrixQR(), reflect<Matrix>(qr, right));
  Matrix solved(right.rows(), right.cols());
  for (Eigen::Index j = 0; j < right.rows(); ++j) {
    solved.row(qr.colsPermutation().indices()[j]) = pivoted.row(j);
  }
  return solved;
}

/// Accurate whatever the sizes of its columns.
template <class Matrix>
Matrix inverse_of(Matrix square) {
  Eigen::VectorXd norms(square.cols());
  for (Eigen::Index j = 0; j < square.cols(); ++j) {
    square.col(j) /= norms[j] = square.col(j).norm();
  }
  Matrix inverse = solve<Matrix>(PivotedQr<Matrix>(square), Matrix::Identity(square.rows(), square.cols()));
  for (Eigen::Index j = 0; j < square.cols(); ++j) {
    inverse.row(j) /= norms[j];
  }
  return inverse;
}

}  // namespace hybridscan::detail
