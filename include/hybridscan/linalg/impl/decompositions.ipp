#pragma once

#include <algorithm>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

#include <hybridscan/detail/stop_points.hpp>
#include <hybridscan/linalg/detail/decompositions.hpp>

namespace hybridscan::detail {

HYBRIDSCAN_COMPILED_ONCE ThinQr thin_qr(const Eigen::MatrixXd& a) {
  stop_point();
  const Eigen::HouseholderQR<Eigen::MatrixXd> qr(a);
  return {qr.householderQ() * Eigen::MatrixXd::Identity(a.rows(), a.cols()),
          qr.matrixQR().topRows(a.cols()).triangularView<Eigen::Upper>()};
}

HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd triangular_root(const Eigen::MatrixXd& a) {
  stop_point();
  const Eigen::HouseholderQR<Eigen::MatrixXd> qr(a);
  return qr.matrixQR().topRows(std::min(a.rows(), a.cols())).triangularView<Eigen::Upper>();
}

HYBRIDSCAN_COMPILED_ONCE ColumnDependence column_dependence(const Eigen::MatrixXd& a, double tolerance) {
  stop_point();
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> qr(a);
  const Index rank = qr.setThreshold(tolerance).rank();
  const Eigen::MatrixXd& r = qr.matrixR();
  Eigen::MatrixXd combinations = r.topRightCorner(rank, r.cols() - rank);
  if (combinations.size() > 0) {
    r.topLeftCorner(rank, rank).triangularView<Eigen::Upper>().solveInPlace(combinations);
  }
  return {qr.colsPermutation().indices(), combinations};
}

HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& a) {
  stop_point();
  return a.inverse();
}

HYBRIDSCAN_COMPILED_ONCE Spectrum spectrum_of(const Eigen::MatrixXd& a) {
  stop_point();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(a);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace hybridscan::detail
