#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/linalg/detail/row_panels.hpp>
#include <hybridscan/linalg/detail/solves.hpp>

namespace hybridscan::detail {

/// The first column that holds only ones, or -1.
inline Index find_intercept(const MatrixView& x) {
  for (Index j = 0; j < x.cols(); ++j) {
    if (x.rows() > 0 && all_equal(x.col(j), 1)) {
      return j;
    }
  }
  return -1;
}

/// Exactly the value if all are the same.
inline double exact_mean(const Eigen::Ref<const Eigen::VectorXd>& values) {
  const auto change = [first = values[0]](double value) { return value - first; };
  return values[0] + total_of(values, change) / static_cast<double>(values.size());
}

/// About `centre`. Safe from overflow and underflow in the squares.
inline double root_mean_square(const Eigen::Ref<const Eigen::VectorXd>& values, double centre = 0) {
  double largest = 0;
  for (Index i = 0; i < values.size(); ++i) {
    largest = std::max(largest, std::abs(values[i] - centre));
  }
  const auto square = [=](double value) { return std::pow((value - centre) / largest, 2); };
  return largest > 0 ? largest * std::sqrt(total_of(values, square) / static_cast<double>(values.size())) : 0;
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
    PivotedQr qr;
    root = factor_rows(x, nullptr, qr);
    if (root.size() > 0) {
      rank = qr.rank(tolerance);
      find_dependent(qr);
    }
  }

  /// As `root`, with a weight for each row.
  [[nodiscard]] Eigen::MatrixXd weighted_root(const MatrixView& x, const Eigen::VectorXd& weights) const {
    PivotedQr qr;
    return factor_rows(x, &weights, qr);
  }

  /// `count` rows of the centred, scaled columns, from row `first` on.
  [[nodiscard, gnu::noinline]] Eigen::MatrixXd rows_of(const MatrixView& x, Index first, Index count) const {
    return matrix_of(count, std::ssize(columns), [&](Index i, Index j) {
      return (x(first + i, columns[static_cast<std::size_t>(j)]) - centres[j]) / scales[j];
    });
  }

  /// Takes coefficients of the centred, scaled columns to coefficients of the columns as given.
  [[nodiscard]] Eigen::MatrixXd to_given_units() const {
    Eigen::MatrixXd map = identity_times(0, scales.size());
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
  /// A block of rows at a time. `qr` is left with the last factorisation.
  Eigen::MatrixXd factor_rows(const MatrixView& x, const Eigen::VectorXd* weights, PivotedQr& qr) const {
    const Index count = std::ssize(columns);
    const Index block = std::max<Index>(1024, 2 * count);
    Eigen::MatrixXd factor(0, count);
    for (Index first = 0; first < x.rows() && count > 0; first += block) {
      const Eigen::MatrixXd rows = rows_of(x, first, std::min(block, x.rows() - first));
      const Eigen::VectorXd roots =
          vector_of(rows.rows(), [&](Index i) { return weights == nullptr ? 1 : std::sqrt((*weights)[first + i]); });
      const Index above = factor.rows();
      qr = PivotedQr(matrix_of(above + rows.rows(), count, [&](Index i, Index j) {
        return i < above ? factor(i, j) : rows(i - above, j) * roots[i - above];
      }));
      factor = transposed(qr.unpivoted(transposed(qr.upper())));
    }
    return factor;
  }

  void find_dependent(const PivotedQr& qr) {
    const Index count = std::ssize(columns);
    const Eigen::MatrixXd upper = qr.upper();
    const Eigen::MatrixXd recipes =
        solve_triangular(Triangle::upper, upper, copy_of(upper.block(0, rank, rank, count - rank)));
    for (Index j = 0; j < count; ++j) {
      bool takes_part = j >= rank;
      for (Index k = 0; k < recipes.cols() && !takes_part; ++k) {
        takes_part = std::abs(recipes(j, k)) > 1e-6;
      }
      if (takes_part) {
        dependent.push_back(columns[static_cast<std::size_t>(qr.column_at(j))]);
      }
    }
    sort_indices(dependent);
  }
};

}  // namespace hybridscan::detail
