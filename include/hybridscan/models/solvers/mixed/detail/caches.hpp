#pragma once

// The sums and products of the data that the samplers keep.

#include <algorithm>
#include <cmath>
#include <new>

#include <hybridscan/models/solvers/mixed/detail/costs.hpp>
#include <hybridscan/models/solvers/mixed/detail/projection.hpp>
#include <hybridscan/models/solvers/mixed/detail/theta_draws.hpp>

namespace hybridscan::detail::mixed {

/// Z'Z, with every diagonal entry stored, and the shape of the problem.
template <class Matrix>
Shape measure(Problem& problem) {
  const auto& design = problem.design;
  const auto real = [](Index count) { return static_cast<double>(count); };
  Shape shape{real(design.rows),
              real(design.shrunk),
              real(design.basis.cols()),
              real(design.levels()),
              real(design.z.nonZeros()),
              design.x.narrow_share(),
              0,
              0};
  if (design.levels() == 0) {
    return shape;
  }
  Matrix diagonal(design.levels(), design.levels());
  diagonal.setIdentity();
  const Matrix transposed = design.z.transpose();
  const Matrix product = transposed * static_cast<const Matrix&>(design.z);
  problem.z_gram = product + 0.0 * diagonal;
  try {
    const SparseFactor<Matrix> factor(problem.z_gram);
    shape.factor_entries = factor.entries();
    shape.factor_operations = factor.operations();
  } catch (const std::bad_alloc&) {  // the factor would fill in; no other draw is cheaper than a dense one
    shape.factor_entries = shape.levels * shape.levels;
    shape.factor_operations = shape.levels * shape.factor_entries;
  }
  return shape;
}

/// Z'X, with a column for each level.
inline Eigen::MatrixXd cross_products(const ProjectedDesign& design) {
  Eigen::MatrixXd cross(design.shrunk, design.levels());
  Eigen::VectorXd column(design.rows);
  for (Index j = 0; j < design.shrunk && design.levels() > 0; ++j) {
    design.copy(j, 0, design.rows, 1, column.data());
    for (Index level = 0; level < design.levels(); ++level) {
      cross(j, level) = design.dot_level(level, column.data());
    }
  }
  return cross;
}

inline void cache_gram(Problem& problem) {
  const auto& design = problem.design;
  const Index p = design.shrunk;
  const Index q = design.levels();
  auto& gram = problem.gram;
  gram.resize(p + q, p + q);
  gram.topLeftCorner(p, p) = design.gram_of_shrunk(0, p);
  gram.topRightCorner(p, q) = cross_products(design);
  gram.bottomLeftCorner(q, p) = gram.topRightCorner(p, q).transpose();
  for (Index j = p; j < p + q; ++j) {
    for (Index i = p; i < p + q; ++i) {
      gram(i, j) = problem.z_gram.coeff(i - p, j - p) - design.loadings.col(i).dot(design.loadings.col(j));
    }
  }
}

inline void cache_sparse_blocks(Problem& problem) {
  const auto& design = problem.design;
  const Index k = design.basis.cols();
  const Index p = design.shrunk;
  const Index q = design.levels();
  problem.z_cross.resize(k + p + 1, q);
  problem.z_cross.topRows(k) = design.loadings.middleCols(p, q);
  problem.z_cross.middleRows(k, p) = cross_products(design);
  problem.dense_gram.setIdentity(k + p + 1, k + p);
  problem.dense_gram.block(k, k, p, p) = design.gram_of_shrunk(0, p);
}

/// The caches that depend on y.
inline void cache_response(Problem& problem) {
  const auto& design = problem.design;
  Eigen::VectorXd products;
  design.products(design.response.data(), products);
  problem.linear.setZero(simd::padded(design.size()));
  problem.linear.head(design.size()) = products;
  if (problem.theta_draw == ThetaDraw::sparse) {
    problem.z_cross.bottomRows(1) = products.tail(design.levels()).transpose();
    problem.dense_gram.bottomRightCorner(1, design.shrunk) = products.head(design.shrunk).transpose();
  }
  if (problem.reference.size() > 0) {
    Eigen::VectorXd residuals;
    design.residuals(problem.reference, residuals);
    problem.reference_squares = residuals.squaredNorm();
    design.products(residuals.data(), problem.reference_products);
  }
}

inline void cache_for_sweeps(Problem& problem) {
  constexpr Index width = ProjectedDesign::width;
  const auto& design = problem.design;
  const Index size = simd::padded(design.size());
  const Index in_panels = problem.sweeps_on_gram ? design.size() : design.shrunk;
  problem.norms.setZero(size);
  problem.panel_grams = Buffer<>(simd::padded(in_panels) * width);
  problem.gram_panels = Buffer<>(problem.sweeps_on_gram ? size * size : 0);
  for (Index first = 0; first < in_panels; first += width) {
    const Index count = std::min(width, in_panels - first);
    const Eigen::MatrixXd own = problem.sweeps_on_gram ? Eigen::MatrixXd(problem.gram.block(first, first, count, count))
                                                       : design.gram_of_shrunk(first, count);
    for (Index j = 0; j < count; ++j) {
      problem.norms[first + j] = std::max(0.0, own(j, j));
      std::copy(own.col(j).begin() + j + 1, own.col(j).end(), problem.panel_grams.data() + (first + j) * width + j + 1);
    }
    if (problem.sweeps_on_gram) {
      auto block = Eigen::MatrixXd::Map(&problem.gram_panels[first * size], width, size);
      block.topLeftCorner(count, design.size()) = problem.gram.middleRows(first, count);
      block.middleCols(first, width).diagonal().setZero();
    }
  }
  for (Index j = in_panels; j < design.size(); ++j) {
    problem.norms[j] = std::max(
        0.0, problem.z_gram.coeff(j - design.shrunk, j - design.shrunk) - design.loadings.col(j).squaredNorm());
  }
}

/// Tries each unshrunk column's level-by-level regression on each factor.
inline void find_shifts(Problem& problem, const MatrixView& x) {
  const auto& design = problem.design;
  Eigen::VectorXd fit;
  for (Index i = 0; i < std::ssize(problem.factors); ++i) {
    const Index first = problem.factor(i).first - design.shrunk;
    for (const Index column : problem.unshrunk_columns) {
      Eigen::VectorXd direction(problem.factor(i).count);
      for (Index level = 0; level < direction.size(); ++level) {
        const double norm = problem.z_gram.coeff(first + level, first + level);
        direction[level] = norm > 0 ? design.dot_level(first + level, x.col(column).data()) / norm : 0;
      }
      for (const auto& earlier : problem.shifts) {
        if (earlier.factor == i) {
          direction -= earlier.direction.dot(direction) * earlier.direction;
        }
      }
      fit.setZero(design.rows);
      for (Index level = 0; level < direction.size(); ++level) {
        design.subtract_level(first + level, direction[level], fit.data());
      }
      const double size = fit.norm();
      design.project(fit.data());
      if (fit.norm() < 1e-12 * size) {
        problem.shifts.push_back({i, direction / direction.norm()});
      }
    }
  }
}

}  // namespace hybridscan::detail::mixed
