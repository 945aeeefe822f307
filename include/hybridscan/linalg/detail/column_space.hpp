#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/row_panels.hpp>
#include <hybridscan/linalg/detail/solves.hpp>

namespace hybridscan::detail {

/// The first column that holds only ones, or -1.
template <class Matrix>
Index find_intercept(const Matrix& x) {
  for (Index j = 0; j < x.cols(); ++j) {
    if (x.rows() > 0 && x(0, j) == 1 && (x.col(j).array() == 1).all()) {
      return j;
    }
  }
  return -1;
}

/// Exactly the value if all are the same.
inline double exact_mean(const Eigen::Ref<const Eigen::VectorXd>& values) {
  return values[0] + (values.array() - values[0]).mean();
}

/// About `centre`. Safe from overflow and underflow in the squares.
inline double root_mean_square(const Eigen::Ref<const Eigen::VectorXd>& values, double centre = 0) {
  const double largest = (values.array() - centre).abs().maxCoeff();
  return largest > 0 ? largest * std::sqrt(((values.array() - centre) / largest).square().mean()) : 0;
}

/// What brings a column to unit variance, or a constant one to unit size.
inline double standard_scale(const Eigen::Ref<const Eigen::VectorXd>& column) {
  const auto n = static_cast<double>(column.size());
  const double sd = n < 2 ? 0 : root_mean_square(column, exact_mean(column)) * std::sqrt(n / (n - 1));
  return 1 / (sd > 0 ? sd : (column[0] != 0 ? std::abs(column[0]) : 1));
}

/// Some columns of X, centred if they include an intercept and scaled to unit size, and what they span.
/// Centring first keeps all the digits of a predictor that varies little around a large value.
struct ColumnSpace {
  template <class Matrix>
  ColumnSpace(const Matrix& x, const std::vector<Index>& chosen, double tolerance = 1e-10) : columns(chosen) {
    const Index count = std::ssize(columns);
    const auto found = std::ranges::find(columns, find_intercept(x));
    intercept = found == columns.end() ? -1 : found - columns.begin();
    centres.setZero(count);
    scales.setOnes(count);
    for (Index j = 0; j < count; ++j) {
      const auto column = x.col(columns[static_cast<std::size_t>(j)]);
      centres[j] = intercept >= 0 && j != intercept ? exact_mean(column) : 0;
      const double size = root_mean_square(column, centres[j]);
      scales[j] = size > 0 ? size : (centres[j] != 0 ? std::abs(centres[j]) : 1);
    }
    root = factor_rows(x, nullptr, [&](auto& qr, const Eigen::MatrixXd& upper) {
      rank = qr.setThreshold(tolerance).rank();
      find_dependent(qr, upper);
    });
  }

  /// As `root`, with a weight for each row.
  template <class Matrix>
  [[nodiscard]] Eigen::MatrixXd weighted_root(const Matrix& x, const Eigen::VectorXd& weights) const {
    return factor_rows(x, &weights, [](const auto& /*qr*/, const Eigen::MatrixXd& /*upper*/) {});
  }

  template <class Matrix, class Out>
  void copy_rows(const Matrix& x, Index first, Out&& out) const {
    for (Index j = 0; j < out.cols(); ++j) {
      out.col(j) =
          (x.col(columns[static_cast<std::size_t>(j)]).segment(first, out.rows()).array() - centres[j]) / scales[j];
    }
  }

  /// Takes coefficients of the centred, scaled columns to coefficients of the columns as given.
  [[nodiscard]] Eigen::MatrixXd to_given_units() const {
    Eigen::MatrixXd map = Eigen::MatrixXd::Zero(scales.size(), scales.size());
    for (Index j = 0; j < scales.size(); ++j) {
      map(j, j) = 1 / scales[j];
      if (intercept >= 0) {
        map(intercept, j) -= centres[j] / scales[j];
      }
    }
    return map;
  }

  /// The inverse of that map.
  [[nodiscard]] Eigen::VectorXd to_scaled(Eigen::VectorXd given) const {
    double centring = 0;
    for (Index j = 0; j < given.size(); ++j) {
      centring += centres[j] * given[j];
      given[j] *= scales[j];
    }
    if (intercept >= 0) {
      given[intercept] += centring;
    }
    return given;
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
  /// A block of rows at a time. `at_end` sees the last factorisation.
  template <class Matrix, class AtEnd>
  Eigen::MatrixXd factor_rows(const Matrix& x, const Eigen::VectorXd* weights, AtEnd at_end) const {
    const Index count = std::ssize(columns);
    const Index block = std::max<Index>(1024, 2 * count);
    Eigen::MatrixXd factor(0, count);
    for (Index first = 0; first < x.rows() && count > 0; first += block) {
      const Index rows = std::min(block, x.rows() - first);
      Eigen::MatrixXd stacked(factor.rows() + rows, count);
      stacked.topRows(factor.rows()) = factor;
      copy_rows(x, first, stacked.bottomRows(rows));
      for (Index i = 0; i < rows && weights != nullptr; ++i) {
        stacked.row(factor.rows() + i) *= std::sqrt((*weights)[first + i]);
      }
      PivotedQr<Matrix> qr(std::as_const(stacked));
      const Eigen::MatrixXd upper =
          qr.matrixQR().topRows(std::min(stacked.rows(), count)).template triangularView<Eigen::Upper>();
      factor.resize(upper.rows(), count);
      for (Index j = 0; j < count; ++j) {
        factor.col(qr.colsPermutation().indices()[j]) = upper.col(j);
      }
      if (first + rows == x.rows()) {
        at_end(qr, upper);
      }
    }
    return factor;
  }

  template <class Qr, class Matrix>
  void find_dependent(const Qr& qr, const Matrix& upper) {
    const Matrix recipes =
        solve_triangular<Eigen::Upper, Matrix>(upper, upper.topRightCorner(rank, upper.cols() - rank));
    for (Index j = 0; j < upper.cols(); ++j) {
      if (j >= rank || (recipes.row(j).array().abs() > 1e-6).any()) {
        dependent.push_back(columns[static_cast<std::size_t>(qr.colsPermutation().indices()[j])]);
      }
    }
    std::ranges::sort(dependent);
  }
};

inline std::vector<Index> all_below(Index count) {
  std::vector<Index> indices(static_cast<std::size_t>(count));
  std::generate(indices.begin(), indices.end(), [next = Index{0}]() mutable { return next++; });
  return indices;
}

}  // namespace hybridscan::detail
