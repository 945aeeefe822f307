#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <Eigen/SparseCore>

#include <hybridscan/linalg/detail/row_loops.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/runs.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, std::int64_t>;

namespace solver {

/// Where each run of rows of one level starts, and the last ends. Empty unless the runs are long.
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

/// A random term Z u, in which row i has the fit columns.row(i) * (the effects of its level). A level's effects lie
/// side by side in theta. A vector over the rows may be longer than the data, and its further entries are left alone.
struct SparseTerm {
  /// Where its effects start in theta.
  Index first = 0;
  Index levels = 0;
  std::vector<Index> level_of_row;
  Eigen::MatrixXd columns;
  std::vector<Index> runs = long_runs(level_of_row);

  [[nodiscard]] Index width() const { return columns.cols(); }
  [[nodiscard]] Index size() const { return levels * width(); }
  /// Where a row's effects start, among the term's.
  [[nodiscard]] Index place(Index row) const { return level_of_row[static_cast<std::size_t>(row)] * width(); }

  /// Its part of theta, with a column for each level.
  [[nodiscard]] auto effects(const Eigen::VectorXd& theta) const {
    return Eigen::MatrixXd::Map(theta.data() + first, width(), levels);
  }
  [[nodiscard]] auto effects(Eigen::VectorXd& theta) const {
    return Eigen::MatrixXd::Map(theta.data() + first, width(), levels);
  }

  /// Z.
  [[nodiscard]] Sparse matrix() const {
    Sparse transposed(size(), columns.rows());
    transposed.reserve(columns.size());
    for (Index row = 0; row < columns.rows(); ++row) {
      transposed.startVec(row);
      for (Index k = 0; k < width(); ++k) {
        transposed.insertBack(place(row) + k, row) = columns(row, k);
      }
    }
    transposed.finalize();
    return transposed.transpose();
  }

  /// out += factor Z u.
  void add_fit_of(const VectorView& u, double factor, VectorRef out) const {
    for (Index k = 0; k < width(); ++k) {
      add_column_fit(u, k, k, factor, out);
    }
  }

  /// The same for its effects in theta.
  void add_fit(const Eigen::VectorXd& theta, double factor, VectorRef out) const {
    add_fit_of(theta.segment(first, size()), factor, out);
  }

  /// out += factor * column k times each row's effect l.
  void add_fit(const Eigen::VectorXd& theta, Index k, Index l, double factor, VectorRef out) const {
    add_column_fit(theta.segment(first, size()), k, l, factor, out);
  }

  /// out[level] += the sum of after - before over the level's rows.
  void add_level_gains(const VectorView& before, const VectorView& after, VectorRef out) const {
    const Index* level = level_of_row.data();
    for (std::size_t run = 1; run < runs.size(); ++run) {
      out[level[runs[run - 1]]] += (after - before).segment(runs[run - 1], runs[run] - runs[run - 1]).sum();
    }
    for (Index row = 0, rows = runs.empty() ? columns.rows() : 0; row < rows; ++row) {
      out[level[row]] += after[row] - before[row];
    }
  }

  /// out[level * width + k] += the sum of a b over the level's rows.
  void add_level_sums(const VectorView& a, const VectorView& b, Index k, VectorRef out) const {
    const Index* level = level_of_row.data();
    const Index step = width();
    if (!runs.empty()) {
      const auto add = HYBRIDSCAN_DISPATCH(add_run_products);
      add(runs.data(), std::ssize(runs) - 1, level, step, a.data(), b.data(), &out[k]);
      return;
    }
    for (Index row = 0, rows = columns.rows(); row < rows; ++row) {
      out[level[row] * step + k] += a[row] * b[row];
    }
  }

  /// out += Z' values.
  void add_products(const VectorView& values, VectorRef out) const {
    for (Index k = 0; k < width(); ++k) {
      add_level_sums(columns.col(k), values, k, out);
    }
  }

  /// The sum of u' precision u / 2 over the levels, which is tr(precision U U') / 2.
  [[nodiscard]] double penalty(const Eigen::VectorXd& theta, const Eigen::MatrixXd& precision) const {
    const auto u = effects(theta);
    return precision.cwiseProduct(u.lazyProduct(u.transpose())).sum() / 2;
  }

  /// out += the gradient of the effects' log prior, which is -precision u for each level.
  void add_prior_gradient(const Eigen::VectorXd& theta, const Eigen::MatrixXd& precision, VectorRef out) const {
    auto gradient = Eigen::MatrixXd::Map(out.data(), width(), levels);
    for (Index k = 0; k < width(); ++k) {
      for (Index l = 0; l < width(); ++l) {
        gradient.row(k) -= precision(k, l) * effects(theta).row(l);
      }
    }
  }

 private:
  void add_column_fit(const VectorView& u, Index k, Index l, double factor, VectorRef out) const {
    const auto column = columns.col(k);
    const Index* level = level_of_row.data();
    const Index step = width();
    if (!runs.empty()) {
      const auto add = HYBRIDSCAN_DISPATCH(add_run_fits);
      add(runs.data(), std::ssize(runs) - 1, level, step, u.data() + l, factor, column.data(), out.data());
      return;
    }
    for (Index row = 0; row < column.size(); ++row) {
      out[row] += factor * column[row] * u[level[row] * step + l];
    }
  }
};

}  // namespace solver
}  // namespace hybridscan::detail
