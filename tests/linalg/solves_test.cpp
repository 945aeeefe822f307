#include <Eigen/QR>

#include <hybridscan/linalg/detail/solves.hpp>

#include "support/statistics.hpp"

namespace solves_test {

using Eigen::Index;
using Eigen::MatrixXd;
using hs::detail::PivotedQr;
using hs::detail::Triangle;

TEST_CASE("the set-up's products and solves equal Eigen's", "[linalg]") {
  hs::Engine rng(1);
  const Index rows = GENERATE(0, 1, 31, 32, 70);
  for (const Index size : {0, 1, 4, 7, 33}) {
    const MatrixXd left = normals(rows, size, rng);
    const MatrixXd right = normals(size, 6, rng);
    const MatrixXd square = normals(size, size, rng) + 8 * MatrixXd::Identity(size, size);
    const MatrixXd lower = square.triangularView<Eigen::Lower>();
    const MatrixXd upper = square.triangularView<Eigen::Upper>();
    CHECK(hs::detail::product_of(left, right).isApprox(left.lazyProduct(right), 1e-13));
    CHECK(lower.lazyProduct(solve_triangular(Triangle::lower, square, right)).isApprox(right, 1e-12));
    CHECK(upper.lazyProduct(solve_triangular(Triangle::upper, square, right)).isApprox(right, 1e-12));
    CHECK(square.lazyProduct(hs::detail::inverse_of(square)).isIdentity(1e-12));
  }
}

TEST_CASE("the pivoted factors restore the matrix and show its rank", "[linalg]") {
  hs::Engine rng(2);
  const auto [rows, columns, rank] =
      GENERATE(table<Index, Index, Index>({{1, 1, 1}, {40, 9, 9}, {40, 9, 5}, {6, 20, 6}, {6, 20, 2}, {5, 3, 0}}));
  const MatrixXd matrix = normals(rows, rank, rng).lazyProduct(normals(rank, columns, rng));
  const PivotedQr qr(matrix);
  const MatrixXd q = orthogonal_factor(qr);
  const MatrixXd r = qr.upper();
  CHECK(qr.rank(1e-10) == rank);
  CHECK(PivotedQr(matrix, 1e-9).rank() == rank);
  CHECK(q.transpose().lazyProduct(q).isIdentity(1e-13));
  CHECK(r.diagonal().minCoeff() >= 0);
  CHECK(qr.unpivoted(q.leftCols(r.rows()).lazyProduct(r).transpose()).isApprox(matrix.transpose(), 1e-13));
}

TEST_CASE("rounding does not choose the pivots of scaled columns, as it does Eigen's", "[linalg]") {
  hs::Engine rng(3);
  int changed_in_eigen = 0;
  for (int trial = 0; trial < 20; ++trial) {
    MatrixXd matrix = normals(12, 6, rng);
    if (trial % 2 == 0) {  // balanced indicators, with zeros where a sign is chosen, and one column twice
      matrix = MatrixXd::NullaryExpr(12, 6, [&](Index i, Index j) { return (i + trial) % 6 == j % 5 ? 1 : 0; });
    }
    hs::detail::normalize_columns(matrix);
    const MatrixXd rounded = matrix + 1e-15 * normals(12, 6, rng);
    const PivotedQr qr(matrix, 1e-9);
    const PivotedQr other(rounded, 1e-9);
    CHECK(orthogonal_factor(qr).isApprox(orthogonal_factor(other), 1e-12));
    CHECK(qr.upper().isApprox(other.upper(), 1e-12));
    using EigenQr = Eigen::ColPivHouseholderQR<MatrixXd>;
    changed_in_eigen += EigenQr(matrix).matrixQR().isApprox(EigenQr(rounded).matrixQR(), 1e-3) ? 0 : 1;
  }
  CHECK(changed_in_eigen >= 10);
}

}  // namespace solves_test
