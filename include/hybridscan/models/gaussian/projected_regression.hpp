#pragma once

#include <algorithm>
#include <utility>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/models/gaussian/projected_costs.hpp>

namespace hybridscan::detail::projected {

/// The regression y ~ N(W theta, sigma^2 I) of a projected design, with the sums that stay fixed because its weights
/// do. It keeps only those that the chosen draw and the cheaper kind of sweep need.
struct ProjectedRegression {
  ProjectedRegression(ProjectedDesign projected, ThetaDraw wanted) : design(std::move(projected)) {
    Sparse identity(design.levels(), design.levels());
    identity.setIdentity();
    z_gram = design.z.transpose() * design.z + 0 * identity;
    shape = Shape(design, z_gram);
    choose_draw(wanted);
    if (theta_draw == ThetaDraw::cholesky) {
      cache_gram();
    } else if (theta_draw == ThetaDraw::sparse) {
      cache_sparse_blocks();
    }
    cache_for_sweeps(design.size() > 0 && shape.sweep_cost(true) < shape.sweep_cost(false));
    cache_response();
  }

  [[nodiscard]] double draw_cost() const { return shape.draw_cost(theta_draw); }
  [[nodiscard]] double sweep_cost() const { return shape.sweep_cost(sweeps_on_gram); }

  /// X'X for the shrunk columns. The wide draw does not have it.
  [[nodiscard]] MatrixView shrunk_gram() const {
    const Index p = design.shrunk;
    return theta_draw == ThetaDraw::sparse ? dense_gram.bottomRightCorner(p, p) : gram.topLeftCorner(p, p);
  }

  /// Call it again when the response or the reference has changed.
  void cache_response() {
    design.products(design.response, linear);
    linear.conservativeResizeLike(Eigen::VectorXd::Zero(simd::padded(design.size())));
    if (reference.size() > 0) {
      Eigen::VectorXd residuals;
      design.residuals(reference, residuals);
      reference_squares = residuals.squaredNorm();
      design.products(residuals, reference_products);
    }
  }

  /// Sweeps take the shrunk columns a panel at a time, and on the Gram matrix the levels too.
  void cache_for_sweeps(bool on_gram) {
    constexpr Index width = ProjectedDesign::width;
    sweeps_on_gram = on_gram;
    if (on_gram && gram.size() == 0) {
      cache_gram();
    }
    const Index size = simd::padded(design.size());
    const Index in_panels = on_gram ? design.size() : design.shrunk;
    norms.setZero(size);
    norms.segment(design.shrunk, design.levels()) =
        z_gram.diagonal() - design.level_loadings().colwise().squaredNorm().transpose();
    panel_grams = Buffer<>(width * size);
    gram_panels = Buffer<>(on_gram ? size * size : 0);
    for (Index first = 0; first < in_panels; first += width) {
      const Index count = std::min(width, in_panels - first);
      const Eigen::MatrixXd own =
          on_gram ? gram.block(first, first, count, count) : design.gram_of_shrunk({first, count});
      norms.segment(first, count) = own.diagonal();
      panel_grams.matrix(width, size).block(0, first, count, count) = own.triangularView<Eigen::StrictlyLower>();
      if (on_gram) {
        auto rows = Eigen::MatrixXd::Map(&gram_panels[first * size], width, size);
        rows.topLeftCorner(count, design.size()) = gram.middleRows(first, count);
        rows.middleCols(first, width).diagonal().setZero();
      }
    }
    norms = norms.cwiseMax(0);
  }

  ProjectedDesign design;
  /// Z'Z before the projection, with every diagonal entry stored.
  Sparse z_gram;
  Shape shape;
  ThetaDraw theta_draw = ThetaDraw::cholesky;
  bool sweeps_on_gram = false;

  /// The squared length of each column of W, padded with zeros to whole panels.
  Eigen::VectorXd norms;
  /// W'y, padded likewise.
  Eigen::VectorXd linear;
  /// Each panel's own Gram matrix, strictly below the diagonal.
  Buffer<> panel_grams;
  /// W'W, for the Cholesky draw and sweeps on it; otherwise empty.
  Eigen::MatrixXd gram;
  /// The same with a zero diagonal, as blocks of eight rows that are each stored by columns.
  Buffer<> gram_panels;
  /// For the sparse draw, with D = [basis X]: D'D and D'Z.
  Eigen::MatrixXd dense_gram;
  Eigen::MatrixXd z_cross;

  /// A least-squares fit, if one is known that leaves a residual r, with r'r and W'r.
  /// Sums of squares near it need no pass over the rows, and lose no digits.
  Eigen::VectorXd reference;
  double reference_squares = 0;
  Eigen::VectorXd reference_products;

 private:
  void choose_draw(ThetaDraw wanted) {
    theta_draw = wanted == ThetaDraw::automatic ? shape.cheapest_draw() : wanted;
    if (theta_draw == ThetaDraw::sparse && design.levels() == 0) {
      theta_draw = ThetaDraw::cholesky;
    }
    if (wanted != ThetaDraw::automatic) {
      const double side =
          wanted == ThetaDraw::wide ? shape.rows : (wanted == ThetaDraw::sparse ? shape.shrunk : shape.size());
      require_memory(16 * side * side, "the matrices of this theta draw", "leave the choice automatic");
    }
  }

  /// With L = basis' Z,  W'W = [X'X  X'Z      ]
  ///                           [Z'X  Z'Z - L'L].
  void cache_gram() {
    const Index p = design.shrunk;
    const Index q = design.levels();
    gram.resize(p + q, p + q);
    gram.topLeftCorner(p, p) = design.gram_of_shrunk({0, p});
    gram.topRightCorner(p, q) = design.cross_products();
    gram.bottomLeftCorner(q, p) = gram.topRightCorner(p, q).transpose();
    gram.bottomRightCorner(q, q) = z_gram;
    gram.bottomRightCorner(q, q).noalias() -= design.level_loadings().transpose() * design.level_loadings();
  }

  /// D'D = [I  0  ]  and  D'Z = [L  ]
  ///       [0  X'X]             [X'Z].
  void cache_sparse_blocks() {
    const Index p = design.shrunk;
    const Index size = design.unshrunk() + p;
    dense_gram.setIdentity(size, size);
    dense_gram.bottomRightCorner(p, p) = design.gram_of_shrunk({0, p});
    z_cross.resize(size, design.levels());
    z_cross << design.level_loadings(), design.cross_products();
  }
};

}  // namespace hybridscan::detail::projected
