#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <hybridscan/models/gaussian/schur_system.hpp>
#include <hybridscan/models/solvers/mixed/detail/column_panels.hpp>

namespace hybridscan::detail::mixed {

/// W = [X Z] and y with the unshrunk columns projected out, which integrates out their flat prior.
/// Whole numbers and Z must stay as they are, so they are projected implicitly: column j of W is what is stored, times
/// multipliers[j] if it belongs to X, less basis * loadings.col(j).
struct ProjectedDesign {
  static constexpr Index width = ColumnPanels::width;

  Index rows = 0;
  Index shrunk = 0;
  ColumnPanels x;
  /// Padded to whole panels, as are the columns of `loadings`.
  Eigen::VectorXd multipliers;
  Sparse z;
  /// Orthonormal, and spans the unshrunk columns.
  Eigen::MatrixXd basis;
  Eigen::MatrixXd loadings;
  /// Padded with zeros to whole vectors, like every vector over the rows.
  Eigen::VectorXd response;

  [[nodiscard]] Index levels() const { return z.cols(); }
  [[nodiscard]] Index size() const { return shrunk + levels(); }

  /// Removes r's component along the basis.
  void project(double* r) const {
    for (Index k = 0; k < basis.cols(); ++k) {
      const double* direction = basis.col(k).data();
      HYBRIDSCAN_DISPATCH(add_multiple)(-HYBRIDSCAN_DISPATCH(dot)(direction, r, rows), direction, r, rows);
    }
  }

  /// r -= step * stored column `level` of Z.
  void subtract_level(Index level, double step, double* r) const {
    for (Sparse::InnerIterator entry(z, level); entry; ++entry) {
      r[entry.row()] -= step * entry.value();
    }
  }

  [[nodiscard]] double dot_level(Index level, const double* r) const {
    double total = 0;
    for (Sparse::InnerIterator entry(z, level); entry; ++entry) {
      total += entry.value() * r[entry.row()];
    }
    return total;
  }

  /// r -= W theta over the columns [first, last), for a projected r. `first` is 0, or lies in Z.
  void subtract(const Eigen::VectorXd& theta, Index first, Index last, double* r) const {
    for (Index panel = first; panel < std::min(last, shrunk); panel += width) {
      std::array<double, width> steps{};
      for (Index j = panel; j < std::min(panel + width, shrunk); ++j) {
        steps[static_cast<std::size_t>(j - panel)] = multipliers[j] * theta[j];
      }
      x.subtract(panel, steps.data(), r);
    }
    for (Index j = std::max(first, shrunk); j < last; ++j) {
      subtract_level(j - shrunk, theta[j], r);
    }
    project(r);
  }

  void residuals(const Eigen::VectorXd& theta, Eigen::VectorXd& r) const {
    r = response;
    subtract(theta, 0, size(), r.data());
  }

  /// out = W' r, for a projected r.
  void products(const double* r, Eigen::VectorXd& out) const {
    out.resize(size());
    for (Index panel = 0; panel < shrunk; panel += width) {
      std::array<double, width> dots{};
      x.dots(panel, r, dots.data());
      for (Index j = panel; j < std::min(panel + width, shrunk); ++j) {
        out[j] = multipliers[j] * dots[static_cast<std::size_t>(j - panel)];
      }
    }
    for (Index level = 0; level < levels(); ++level) {
      out[shrunk + level] = dot_level(level, r);
    }
  }

  /// out = factor * rows [first, first + count) of column j. For a column of Z these must be all the rows.
  void copy(Index j, Index first, Index count, double factor, double* out) const {
    if (j < shrunk) {
      x.copy(j, first, count, factor * multipliers[j], out);
    } else {
      std::fill_n(out, count, 0.0);
      subtract_level(j - shrunk, -factor, out);
    }
    for (Index k = 0; k < basis.cols(); ++k) {
      if (loadings(k, j) != 0) {
        HYBRIDSCAN_DISPATCH(add_multiple)(-factor * loadings(k, j), &basis(first, k), out, count);
      }
    }
  }

  /// The whole Gram matrix of the shrunk columns [first, first + count).
  [[nodiscard, gnu::noinline]] Eigen::MatrixXd gram_of_shrunk(Index first, Index count) const {
    constexpr Index height = RowPanels::height;
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(count, count);
    Buffer<> block(height * count);
    Buffer<> weights(height);
    for (Index row = 0; row < rows && count > 0; row += height) {
      const Index taken = std::min(height, rows - row);
      std::fill(std::fill_n(weights.data(), taken, 1.0), weights.data() + height, 0.0);
      for (Index j = 0; j < count; ++j) {
        copy(first + j, row, taken, 1, &block[j * height]);
      }
      const auto add = HYBRIDSCAN_DISPATCH(add_panel_gram);
      add(block.data(), height, count, &block[(count - 1) * height], weights.data(), 0, gram.data(), count);
    }
    for (Index j = 0; j < count; ++j) {
      for (Index i = j + 1; i < count; ++i) {
        gram(j, i) = gram(i, j);
      }
    }
    return gram;
  }
};

}  // namespace hybridscan::detail::mixed
