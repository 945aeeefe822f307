#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/linalg/detail/row_loops.hpp>

namespace hybridscan::detail {

/// The first column that holds only ones, or -1.
inline Index find_intercept(const MatrixView& x) {
  for (Index j = 0; j < x.cols(); ++j) {
    if (x.rows() > 0 && (x.col(j).array() == 1).all()) {
      return j;
    }
  }
  return -1;
}

/// Exactly the value if all are the same.
inline double exact_mean(const VectorView& values) { return values[0] + (values.array() - values[0]).mean(); }

/// About `centre`. Safe from overflow and underflow in the squares.
inline double root_mean_square(const VectorView& values, double centre = 0) {
  const auto deviations = values.array() - centre;
  const double largest = values.size() == 0 ? 0 : deviations.abs().maxCoeff();
  return largest > 0 ? largest * std::sqrt((deviations / largest).square().mean()) : 0;
}

/// What brings a column to unit variance, or a constant one to unit size.
inline double standard_scale(const VectorView& column) {
  const auto n = static_cast<double>(column.size());
  const double sd = n < 2 ? 0 : root_mean_square(column, exact_mean(column)) * std::sqrt(n / (n - 1));
  return 1 / (sd > 0 ? sd : (column[0] != 0 ? std::abs(column[0]) : 1));
}

/// values -= Q Q' values, for a Q with orthonormal columns.
inline void project_out(const MatrixView& q, VectorRef values) {
  for (Index k = 0; k < q.cols(); ++k) {
    axpy(-dot(q.col(k), values), q.col(k), values);
  }
}

/// Some columns of X, centred if they include an intercept and scaled to unit size, and what they span.
/// Centring first keeps all the digits of a predictor that varies little around a large value.
struct ColumnSpace {
  ColumnSpace(const MatrixView& x, const std::vector<Index>& chosen, double tolerance = 1e-10) : columns(chosen) {
    const Index count = std::ssize(columns);
    const auto found = std::find(columns.begin(), columns.end(), find_intercept(x));
    intercept = found == columns.end() ? -1 : found - columns.begin();
    centres.setZero(count);
    scales.setOnes(count);
    for (Index j = 0; j < count; ++j) {
      const auto column = x.col(columns[static_cast<std::size_t>(j)]);
      centres[j] = intercept >= 0 && j != intercept ? exact_mean(column) : 0;
      const double size = root_mean_square(column, centres[j]);
      scales[j] = size > 0 ? size : (centres[j] != 0 ? std::abs(centres[j]) : 1);
    }
    root = weighted_root(x, Eigen::VectorXd::Ones(x.rows()));
    if (root.size() > 0) {
      find_dependent(tolerance);
    }
  }

  /// The R of a QR decomposition of diag(weights)^(1/2) times the centred, scaled columns. Each block of rows is
  /// factored under the R of those before it, so no copy of X is held.
  [[nodiscard]] Eigen::MatrixXd weighted_root(const MatrixView& x, const Eigen::VectorXd& weights) const {
    const Index count = std::ssize(columns);
    const Index block = std::max<Index>(1024, 4 * count);
    Eigen::MatrixXd r(0, count);
    for (Index first = 0; first < x.rows() && count > 0; first += block) {
      const Index rows = std::min(block, x.rows() - first);
      Eigen::MatrixXd stacked(r.rows() + rows, count);
      stacked << r, weights.segment(first, rows).cwiseSqrt().asDiagonal() * rows_of(x, first, rows);
      r = triangular_root(stacked);
    }
    return r;
  }

  /// `count` rows of the centred, scaled columns, from row `first` on.
  [[nodiscard]] Eigen::MatrixXd rows_of(const MatrixView& x, Index first, Index count) const {
    const Eigen::MatrixXd given = x(Eigen::seqN(first, count), columns);
    return (given.rowwise() - centres.transpose()).array().rowwise() / scales.transpose().array();
  }

  /// Takes coefficients of the centred, scaled columns to coefficients of the columns as given.
  [[nodiscard]] Eigen::MatrixXd to_given_units() const {
    Eigen::MatrixXd map = scales.cwiseInverse().asDiagonal();
    if (intercept >= 0) {
      map.row(intercept) -= centres.cwiseQuotient(scales).transpose();
    }
    return map;
  }

  /// The inverse of that map.
  [[nodiscard]] Eigen::VectorXd to_scaled(const Eigen::VectorXd& given) const {
    Eigen::VectorXd scaled = given.cwiseProduct(scales);
    if (intercept >= 0) {
      scaled[intercept] += centres.dot(given);
    }
    return scaled;
  }

  std::vector<Index> columns;
  /// Its position among `columns`, or -1.
  Index intercept;
  Eigen::VectorXd centres;
  Eigen::VectorXd scales;
  /// R with R'R equal to the Gram matrix of the centred, scaled columns.
  Eigen::MatrixXd root;
  Index rank = 0;
  /// The columns of X that take part in a linear dependence.
  std::vector<Index> dependent;

 private:
  void find_dependent(double tolerance) {
    const auto [order, combinations] = column_dependence(root, tolerance);
    rank = combinations.rows();
    for (Index j = 0; j < order.size(); ++j) {
      if (j >= rank || (combinations.row(j).array().abs() > 1e-6).any()) {
        dependent.push_back(columns[static_cast<std::size_t>(order[j])]);
      }
    }
    std::sort(dependent.begin(), dependent.end());
  }
};

}  // namespace hybridscan::detail
