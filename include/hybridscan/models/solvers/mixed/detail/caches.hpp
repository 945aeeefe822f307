#pragma once

// The sums and products of the data that the samplers keep.

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/solvers/mixed/detail/costs.hpp>
#include <hybridscan/models/solvers/mixed/detail/projection.hpp>
#include <hybridscan/models/solvers/mixed/detail/theta_draws.hpp>

namespace hybridscan::detail::mixed {

/// Z'Z, with every diagonal entry stored. Eigen's sparse product and sum would add a second to the build.
inline Sparse gram_of_levels(const Sparse& z) {
  const Sparse by_rows = z.transpose();
  Sparse gram(z.cols(), z.cols());
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(z.cols());
  std::vector<Index> last_met(static_cast<std::size_t>(z.cols()), -1);
  for (Index level = 0; level < z.cols(); ++level) {
    std::vector<Index> met{level};
    for (Sparse::InnerIterator entry(z, level); entry; ++entry) {
      for (Sparse::InnerIterator other(by_rows, entry.row()); other; ++other) {
        sums[other.row()] += entry.value() * other.value();
        if (std::exchange(last_met[static_cast<std::size_t>(other.row())], level) != level) {
          met.push_back(other.row());
        }
      }
    }
    sort_distinct(met);
    gram.startVec(level);
    for (const Index other : met) {
      gram.insertBack(other, level) = std::exchange(sums[other], 0);
    }
  }
  gram.finalize();
  return gram;
}

/// Sets Z'Z, and gives the shape of the problem.
inline Shape measure(Problem& problem) {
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
  problem.z_gram = gram_of_levels(design.z);
  try {
    const SparseFactor factor(problem.z_gram);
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
  const Eigen::MatrixXd cross = cross_products(design);
  copy_into(design.gram_of_shrunk(0, p), gram.topLeftCorner(p, p));
  copy_into(cross, gram.topRightCorner(p, q));
  copy_into(transposed(cross), gram.bottomLeftCorner(q, p));
  for (Index j = p; j < p + q; ++j) {
    for (Index i = p; i < p + q; ++i) {
      gram(i, j) = problem.z_gram.coeff(i - p, j - p) - dot_of(design.loadings.col(i), design.loadings.col(j));
    }
  }
}

inline void cache_sparse_blocks(Problem& problem) {
  const auto& design = problem.design;
  const Index k = design.basis.cols();
  const Index p = design.shrunk;
  const Index q = design.levels();
  problem.z_cross.resize(k + p + 1, q);
  copy_into(design.loadings.block(0, p, k, q), problem.z_cross.block(0, 0, k, q));
  copy_into(cross_products(design), problem.z_cross.block(k, 0, p, q));
  problem.dense_gram = matrix_of(k + p + 1, k + p, [](Index i, Index j) { return i == j ? 1 : 0; });
  copy_into(design.gram_of_shrunk(0, p), problem.dense_gram.block(k, k, p, p));
}

/// The caches that depend on y.
inline void cache_response(Problem& problem) {
  const auto& design = problem.design;
  Eigen::VectorXd products;
  design.products(design.response.data(), products);
  problem.linear.setZero(simd::padded(design.size()));
  problem.linear.head(design.size()) = products;
  if (problem.theta_draw == ThetaDraw::sparse) {
    const Index k = design.basis.cols();
    const Index p = design.shrunk;
    for (Index j = 0; j < design.size(); ++j) {
      (j < p ? problem.dense_gram(k + p, k + j) : problem.z_cross(k + p, j - p)) = products[j];
    }
  }
  if (problem.reference.size() > 0) {
    Eigen::VectorXd residuals;
    design.residuals(problem.reference, residuals);
    problem.reference_squares = squares_of(residuals);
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
    const Eigen::MatrixXd own = problem.sweeps_on_gram ? copy_of(problem.gram.block(first, first, count, count))
                                                       : design.gram_of_shrunk(first, count);
    for (Index j = 0; j < count; ++j) {
      problem.norms[first + j] = std::max(0.0, own(j, j));
      std::copy_n(&own(0, j) + j + 1, count - j - 1, problem.panel_grams.data() + (first + j) * width + j + 1);
    }
    for (Index j = 0; j < design.size() && problem.sweeps_on_gram; ++j) {
      for (Index i = 0; i < count; ++i) {
        problem.gram_panels[first * size + j * width + i] = first + i == j ? 0 : problem.gram(first + i, j);
      }
    }
  }
  for (Index j = in_panels; j < design.size(); ++j) {
    problem.norms[j] =
        std::max(0.0, problem.z_gram.coeff(j - design.shrunk, j - design.shrunk) - squares_of(design.loadings.col(j)));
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
          add_scaled(-dot_of(earlier.direction, direction), earlier.direction, direction);
        }
      }
      fit.setZero(design.rows);
      for (Index level = 0; level < direction.size(); ++level) {
        design.subtract_level(first + level, direction[level], fit.data());
      }
      const double squares = squares_of(fit);
      design.project(fit.data());
      if (squares_of(fit) < 1e-24 * squares) {
        multiply_each(direction, 1 / std::sqrt(squares_of(direction)));
        problem.shifts.push_back({i, std::move(direction)});
      }
    }
  }
}

}  // namespace hybridscan::detail::mixed
