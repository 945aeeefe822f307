#pragma once

#include <algorithm>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/gaussian/column_panels.hpp>
#include <hybridscan/models/gaussian/sparse_term.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail::projected {

/// Entries [first, first + count) of theta.
struct Range {
  Index first = 0;
  Index count = 0;
};

/// The regression y = U c + X beta + Z u + error, where X is orthogonal to the unshrunk columns U = basis * root.
/// Projecting U out of W = [X Z] and y integrates out the flat prior of c, and leaves theta = (beta, u).
/// Whole numbers and Z must stay as they are, so they are projected implicitly:
///   W = [x diag(multipliers)  z] - basis * loadings.
struct ProjectedDesign {
  static constexpr Index width = ColumnPanels::width;

  Index rows = 0;
  Index shrunk = 0;
  ColumnPanels x;
  /// Padded with zeros to whole panels, as are the columns of `loadings`.
  Eigen::VectorXd multipliers;
  Sparse z;
  /// Orthonormal, and upper triangular.
  Eigen::MatrixXd basis;
  Eigen::MatrixXd root;
  Eigen::MatrixXd loadings;
  /// Each column's coefficients on U before the projection.
  Eigen::MatrixXd on_unshrunk;
  /// basis' y.
  Eigen::VectorXd response_on_basis;
  /// Padded with zeros to whole vectors, like every r below.
  Eigen::VectorXd response;

  [[nodiscard]] Index unshrunk() const { return basis.cols(); }
  [[nodiscard]] Index levels() const { return z.cols(); }
  [[nodiscard]] Index size() const { return shrunk + levels(); }

  /// Removes r's component along the basis.
  void project(VectorRef r) const { project_out(basis, r.head(rows)); }

  void set_response(const VectorView& y) {
    response_on_basis = basis.transpose() * y;
    response.setZero(simd::padded(rows));
    response.head(rows) = y;
    project(response);
  }

  /// basis' Z.
  [[nodiscard]] auto level_loadings() const { return loadings.middleCols(shrunk, levels()); }

  /// |basis' (y - Z u) - root c|^2, which is the part of the residuals' sum of squares that the projection leaves out.
  [[nodiscard]] double unshrunk_squares(const VectorView& theta, const VectorView& c) const {
    return (response_on_basis - level_loadings().lazyProduct(theta.tail(levels())) - root.lazyProduct(c)).squaredNorm();
  }

  /// Given theta, root c ~ N(basis' (y - Z u), sigma^2 I).
  void draw_unshrunk(const VectorView& theta, double sigma, VectorRef c, Engine& rng) const {
    if (c.size() > 0) {
      std::generate(c.begin(), c.end(), [&] { return sigma * standard_normal(rng); });
      c.noalias() += response_on_basis - level_loadings().lazyProduct(theta.tail(levels()));
      root.triangularView<Eigen::Upper>().solveInPlace(c);
    }
  }

  /// r -= W theta over a range of the columns, for a projected r. The range has all of X or none of it.
  void subtract(const VectorView& theta, Range range, VectorRef r) const {
    const Index last = range.first + range.count;
    for (Index first = range.first; first < std::min(last, shrunk); first += width) {
      const Index count = std::min(width, shrunk - first);
      PanelVector coefficients = PanelVector::Zero();
      coefficients.head(count) = theta.segment(first, count);
      x.subtract(first, coefficients.cwiseProduct(multipliers.segment<width>(first)), r);
    }
    if (const Index first = std::max(range.first, shrunk); first < last) {
      r.head(rows).noalias() -= z.middleCols(first - shrunk, last - first) * theta.segment(first, last - first);
    }
    project(r);
  }

  /// r = y - W theta.
  void residuals(const VectorView& theta, Eigen::VectorXd& r) const {
    r = response;
    subtract(theta, {0, size()}, r);
  }

  /// out = W' r, for a projected r.
  void products(const VectorView& r, Eigen::VectorXd& out) const {
    out.resize(size());
    for (Index first = 0; first < shrunk; first += width) {
      const Index count = std::min(width, shrunk - first);
      out.segment(first, count) = x.products(first, r).cwiseProduct(multipliers.segment<width>(first)).head(count);
    }
    out.tail(levels()).noalias() = z.transpose() * r.head(rows);
  }

  /// out = factor * column j of W, from row `top` on. Only a column of X can be had in part.
  void copy_column(Index j, double factor, VectorRef out, Index top = 0) const {
    if (j < shrunk) {
      x.copy(j, top, factor * multipliers[j], out);
    } else {
      out = factor * z.col(j - shrunk);
    }
    for (Index k = 0; k < basis.cols(); ++k) {
      if (loadings(k, j) != 0) {
        axpy(-factor * loadings(k, j), basis.col(k).segment(top, out.size()), out);
      }
    }
  }

  /// W'W for a range of the shrunk columns.
  [[nodiscard]] Eigen::MatrixXd gram_of_shrunk(Range range) const {
    Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(range.count, range.count);
    Eigen::MatrixXd block;
    GramAccumulator accumulator(range.count);
    for (Index top = 0; top < rows; top += RowPanels::height) {
      block.resize(std::min(RowPanels::height, rows - top), range.count);
      for (Index j = 0; j < range.count; ++j) {
        copy_column(range.first + j, 1, block.col(j), top);
      }
      accumulator.add(block, Eigen::VectorXd(), lower);
    }
    return lower.selfadjointView<Eigen::Lower>();
  }

  /// The products of W's shrunk columns with Z, with a column for each level.
  [[nodiscard]] Eigen::MatrixXd cross_products() const {
    Eigen::MatrixXd cross(shrunk, levels());
    Eigen::VectorXd column(rows);
    for (Index j = 0; j < shrunk && levels() > 0; ++j) {
      copy_column(j, 1, column);
      cross.row(j) = column.transpose() * z;
    }
    return cross;
  }
};

}  // namespace hybridscan::detail::projected
