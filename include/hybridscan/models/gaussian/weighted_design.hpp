#pragma once

// The weighted normal regression that every composed model is, given its latent data and variances.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/row_panels.hpp>
#include <hybridscan/models/gaussian/packed_columns.hpp>

namespace hybridscan::detail::solver {

inline std::vector<Index> long_runs(const std::vector<Index>& level_of_row) {
  constexpr std::size_t long_run = 8;
  std::vector<Index> starts{0};
  for (std::size_t row = 1; row <= level_of_row.size(); ++row) {
    if (row == level_of_row.size() || level_of_row[row] != level_of_row[row - 1]) {
      starts.push_back(static_cast<Index>(row));
    }
  }
  return long_run * (starts.size() - 1) <= level_of_row.size() ? starts : std::vector<Index>();
}

/// Effects that each touch only the rows of one level. A level's effects lie side by side in theta.
struct SparseTerm {
  Index first = 0;
  Index levels = 0;
  std::vector<Index> level_of_row;
  Eigen::MatrixXd columns;
  /// Where each run of rows of one level starts, and the last ends; empty unless the runs are long.
  std::vector<Index> runs = long_runs(level_of_row);

  [[nodiscard]] Index width() const { return columns.cols(); }
  [[nodiscard]] Index size() const { return levels * width(); }
  /// Where a row's effects start, among the term's.
  [[nodiscard]] Index place(Index row) const { return level_of_row[static_cast<std::size_t>(row)] * width(); }

  /// out += factor * column k times each row's effect l.
  void add_fit(const Eigen::VectorXd& theta, Index k, Index l, double factor, double* out) const {
    add_column_fit(k, theta.data() + first + l, factor, out);
  }

  /// The levels' effects lie width() apart.
  void add_column_fit(Index k, const double* effects, double factor, double* out) const {
    const double* values = columns.col(k).data();
    const Index* level = level_of_row.data();
    const Index step = width();
    if (!runs.empty()) {
      HYBRIDSCAN_DISPATCH(add_run_fits)(runs.data(), std::ssize(runs) - 1, level, step, effects, factor, values, out);
      return;
    }
    for (Index row = 0, rows = columns.rows(); row < rows; ++row) {
      out[row] += factor * values[row] * effects[level[row] * step];
    }
  }

  void add_fit(const Eigen::VectorXd& theta, double factor, double* out) const {
    for (Index k = 0; k < width(); ++k) {
      add_fit(theta, k, k, factor, out);
    }
  }

  /// out[level] += the sum of after - before over the level's rows.
  void add_level_gains(const Eigen::VectorXd& before, const Eigen::VectorXd& after, double* out) const {
    const Index* level = level_of_row.data();
    for (std::size_t run = 1; run < runs.size(); ++run) {
      const Index top = runs[run - 1];
      out[level[top]] += total_change(before.data() + top, after.data() + top, runs[run] - top);
    }
    for (Index row = 0, rows = runs.empty() ? columns.rows() : 0; row < rows; ++row) {
      out[level[row]] += after[row] - before[row];
    }
  }

  /// out[level * width] += the sum of a b over the level's rows.
  void add_level_sums(const double* a, const double* b, double* out) const {
    const Index* level = level_of_row.data();
    const Index step = width();
    if (!runs.empty()) {
      HYBRIDSCAN_DISPATCH(add_run_products)(runs.data(), std::ssize(runs) - 1, level, step, a, b, out);
      return;
    }
    for (Index row = 0, rows = columns.rows(); row < rows; ++row) {
      out[level[row] * step] += a[row] * b[row];
    }
  }

  /// out += Z' values, where `out` holds the term's effects.
  void add_products(const double* values, double* out) const {
    for (Index k = 0; k < width(); ++k) {
      add_level_sums(columns.col(k).data(), values, out + k);
    }
  }

  /// u' precision u / 2, for one level's effects u.
  [[nodiscard]] double penalty(const Eigen::VectorXd& theta, const Eigen::MatrixXd& precision, Index level) const {
    const double* effects = theta.data() + first + level * width();
    double total = 0;
    for (Index k = 0; k < width(); ++k) {
      for (Index l = 0; l < width(); ++l) {
        total += effects[k] * precision(l, k) * effects[l];
      }
    }
    return total / 2;
  }

  [[nodiscard]] double penalty(const Eigen::VectorXd& theta, const Eigen::MatrixXd& precision) const {
    double total = 0;
    for (Index level = 0; level < levels; ++level) {
      total += penalty(theta, precision, level);
    }
    return total;
  }

  /// out -= the gradient of that.
  void add_prior_pull(const Eigen::VectorXd& theta, const Eigen::MatrixXd& precision, double* out) const {
    for (Index k = 0; k < width(); ++k) {
      for (Index l = 0; l < width(); ++l) {
        for (Index at = 0; at < size(); at += width()) {
          out[at + k] -= precision(l, k) * theta[first + at + l];
        }
      }
    }
  }
};

/// theta holds the coefficients of the dense columns, and then the terms' effects. The first `flat` columns have no
/// prior of their own: a normal one is written as further rows below the data's, whose weight is always 1.
struct WeightedDesign {
  Index rows = 0;
  Index flat = 0;
  Eigen::MatrixXd dense;
  Eigen::VectorXd response;
  std::vector<SparseTerm> terms;
  /// Some of the columns that follow the flat ones, or none.
  PackedColumns packed{};

  [[nodiscard]] Index all_rows() const { return response.size(); }
  [[nodiscard]] Index size() const { return terms.empty() ? dense.cols() : terms.back().first + terms.back().size(); }
  [[nodiscard]] const double* column(Index j) const { return dense.data() + j * dense.rows(); }

  void add_column(Index j, double factor, double* out) const {
    if (factor != 0) {
      HYBRIDSCAN_DISPATCH(add_multiple)(factor, column(j), out, all_rows());
    }
  }

  /// out += factor * the fit of the dense columns [first, last).
  void add_fit(const Eigen::VectorXd& theta, Index first, Index last, double factor, double* out) const {
    if (first <= flat && flat + packed.size() <= last && packing_pays(theta.data() + flat)) {
      add_columns(theta, first, flat, factor, out);
      packed.add_fit(0, packed.size(), theta.data() + flat, factor, out);
      first = flat + packed.size();
    }
    add_columns(theta, first, last, factor, out);
  }

  /// The products of the first `count` dense columns with `values`.
  void find_products(const double* values, Index count, double* out) const {
    Index j = 0;
    for (; j + 4 <= count; j += 4) {
      HYBRIDSCAN_DISPATCH(four_dots)(column(j), values, all_rows(), out + j);
    }
    for (; j < count; ++j) {
      out[j] = HYBRIDSCAN_DISPATCH(dot)(column(j), values, all_rows());
    }
  }

  /// Of all columns and terms.
  void add_fit(const Eigen::VectorXd& theta, double factor, double* out) const {
    add_fit(theta, 0, dense.cols(), factor, out);
    for (const SparseTerm& term : terms) {
      term.add_fit(theta, factor, out);
    }
  }

  void residuals(const Eigen::VectorXd& theta, Eigen::VectorXd& out) const {
    out = response;
    add_fit(theta, -1, out.data());
  }

 private:
  void add_columns(const Eigen::VectorXd& theta, Index first, Index last, double factor, double* out) const {
    std::array<double, 4> factors{};
    std::array<const double*, 4> columns{};
    std::size_t waiting = 0;
    for (Index j = first; j < last; ++j) {
      factors[waiting] = factor * theta[j];
      columns[waiting] = column(j);
      if (waiting += factors[waiting] != 0 ? 1U : 0U; waiting == factors.size()) {
        HYBRIDSCAN_DISPATCH(add_four_multiples)(factors, columns, out, all_rows());
        waiting = 0;
      }
    }
    for (std::size_t k = 0; k < waiting; ++k) {
      HYBRIDSCAN_DISPATCH(add_multiple)(factors[k], columns[k], out, all_rows());
    }
  }

  /// A packed column costs about a third of a plain one, which costs nothing if its coefficient is 0.
  [[nodiscard]] bool packing_pays(const double* coefficients) const {
    return 3 * std::count(coefficients, coefficients + packed.size(), 0.0) < 2 * packed.size();
  }
};

/// What a solver is given, and what it changes: theta, its log squares and the residual.
struct Working {
  Eigen::VectorXd theta;
  Eigen::VectorXd residual;
  Eigen::VectorXd weights;
  /// Whether the data's rows all have the same weight.
  bool equal_weights = false;
  /// Positive for weights that stay as they are until it changes, so that their sums can be kept.
  std::int64_t weights_stamp = 0;
  /// For each dense column that is not flat, in logarithms because a sparse prior makes them underflow.
  Eigen::VectorXd log_variances;
  Eigen::VectorXd log_squares;
  /// For each sparse term, the inverse of a level's covariance.
  std::vector<Eigen::MatrixXd> precisions;

  [[nodiscard]] double dot(const double* a, const double* b) const {
    return HYBRIDSCAN_DISPATCH(weighted_dot)(weights.data(), a, b, weights.size());
  }

  /// The coefficient of dense column j, which is not flat, in prior standard deviations; 0 on a spike.
  [[nodiscard]] double standardized(const WeightedDesign& design, Index j) const {
    const double log_variance = log_variances[j - design.flat];
    if (log_variance > -600) {
      return theta[j] * std::exp(-log_variance / 2);
    }
    const double size = log_variance == -infinity ? 0 : std::exp((log_squares[j - design.flat] - log_variance) / 2);
    return std::copysign(size, theta[j]);
  }

  /// The same for the first `count` such columns.
  void find_standardized(const WeightedDesign& design, Index count, Eigen::VectorXd& out) const {
    out.resize(count);
    HYBRIDSCAN_DISPATCH(exp_each)(log_variances.data(), -0.5, out.data(), count);
    for (Index j = 0; j < count; ++j) {
      out[j] = log_variances[j] > -600 ? theta[design.flat + j] * out[j] : standardized(design, design.flat + j);
    }
  }

  void set_standardized(const WeightedDesign& design, const double* values, Index count) {
    double* coefficients = theta.data() + design.flat;
    HYBRIDSCAN_DISPATCH(exp_each)(log_variances.data(), 0.5, coefficients, count);
    for (Index j = 0; j < count; ++j) {
      coefficients[j] = coefficients[j] * values[j] + 0.0;
      log_squares[j] = values[j] * values[j];
    }
    HYBRIDSCAN_DISPATCH(log_each)(log_squares.data(), log_squares.data(), count);
    for (Index j = 0; j < count; ++j) {
      log_squares[j] += log_variances[j];
    }
  }

  void set_standardized(const WeightedDesign& design, Index j, double value) {
    const double log_variance = log_variances[j - design.flat];
    theta[j] = std::exp(log_variance / 2) * value + 0.0;  // a spike gives 0, not -0
    log_squares[j - design.flat] = log_variance + std::log(value * value);
  }
};

}  // namespace hybridscan::detail::solver
