#pragma once

// The cost model. benchmarks/theta_draws prints its choices beside measured times.

#include <algorithm>
#include <cmath>

#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

struct Shape {
  double rows;
  double shrunk;
  double unshrunk;
  double levels;
  double z_entries;
  double narrow_share;
  /// Of the sparse Cholesky factor of Z'Z.
  double factor_entries;
  double factor_operations;

  [[nodiscard]] double size() const { return shrunk + levels; }
};

inline double cholesky_cost(double n) { return n * (n * (n / 150 + 0.3) + 30) + 50; }

inline double block_cost(const Shape& shape, ThetaDraw draw) {
  if (draw == ThetaDraw::wide) {
    return shape.rows * shape.size() * (shape.rows / 50 + 0.6) + 30 * shape.size() + cholesky_cost(shape.rows);
  }
  if (draw == ThetaDraw::sparse) {
    const double dense = shape.shrunk + shape.unshrunk;
    return shape.factor_operations + shape.factor_entries * (10 + dense / 2) +
           shape.levels * (25 + dense * dense / 40) + cholesky_cost(dense) + 300;
  }
  constexpr double most_dense_levels = 2000;  // beyond that, caching Z'Z in full wastes too much memory
  return shape.levels > most_dense_levels ? infinity : cholesky_cost(shape.size());
}

inline ThetaDraw cheapest_draw(const Shape& shape) {
  return std::min({ThetaDraw::cholesky, ThetaDraw::wide, ThetaDraw::sparse},
                  [&](ThetaDraw a, ThetaDraw b) { return block_cost(shape, a) < block_cost(shape, b); });
}

inline double sweep_cost(const Shape& shape, bool on_gram) {
  if (on_gram) {
    return shape.size() * (12 + shape.size() / 16) + 20;
  }
  const double per_value = 0.1 * shape.narrow_share + 0.15 * (1 - shape.narrow_share);
  return shape.shrunk * (20 + per_value * shape.rows) + 20 * shape.levels + 2 * shape.z_entries +
         shape.rows * shape.unshrunk / 2 + 20;
}

inline void plan(const Shape& shape, ThetaDraw wanted, Problem& problem) {
  const ThetaDraw draw = wanted == ThetaDraw::automatic ? cheapest_draw(shape) : wanted;
  problem.theta_draw = draw == ThetaDraw::sparse && shape.levels == 0 ? ThetaDraw::cholesky : draw;
  problem.sweeps_on_gram = shape.size() > 0 && sweep_cost(shape, true) < sweep_cost(shape, false);
  const double per_tau = problem.prior.shrinkage_shape == 1 ? 5 : 20;
  const double rows_visited = problem.sweeps_on_gram ? 0 : shape.rows + 4 * shape.z_entries;
  problem.costs = {
      problem.theta_draw == ThetaDraw::cholesky ? cholesky_cost(shape.size()) : block_cost(shape, problem.theta_draw),
      sweep_cost(shape, problem.sweeps_on_gram), 200 + per_tau * shape.shrunk + rows_visited};
}

}  // namespace hybridscan::detail::mixed
