#pragma once

// Eigen's larger decompositions, as plain matrices. Few files then need their templates.

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

namespace hybridscan::detail {

/// A = Q R, where Q has orthonormal columns and R is upper triangular.
struct ThinQr {
  Eigen::MatrixXd q;
  Eigen::MatrixXd r;
};

/// A must be at least as tall as it is wide.
HYBRIDSCAN_COMPILED_ONCE ThinQr thin_qr(const Eigen::MatrixXd& a);

/// That R alone, of any A.
HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd triangular_root(const Eigen::MatrixXd& a);

/// A column pivoted QR, A P = Q [R11 R12], shows that the columns beyond the rank are the leading ones times R11^-1
/// R12.
struct ColumnDependence {
  Eigen::VectorXi order;
  /// A row for each leading column, and so as many as the rank.
  Eigen::MatrixXd combinations;
};

/// `tolerance` is relative to the largest pivot.
HYBRIDSCAN_COMPILED_ONCE ColumnDependence column_dependence(const Eigen::MatrixXd& a, double tolerance);

HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& a);

/// The eigenvalues rise.
struct Spectrum {
  Eigen::VectorXd values;
  Eigen::MatrixXd vectors;
};

/// Of a symmetric matrix, of which it reads the lower triangle.
HYBRIDSCAN_COMPILED_ONCE Spectrum spectrum_of(const Eigen::MatrixXd& a);

}  // namespace hybridscan::detail

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/linalg/impl/decompositions.ipp>
#endif
