#pragma once

// Rough nanoseconds on one core, from a design's shape alone, so that a seed still fixes the draws.
// benchmarks/theta_draws prints the choices beside measured times.

#include <algorithm>
#include <new>

#include <hybridscan/models/gaussian/projected_design.hpp>
#include <hybridscan/models/gaussian/schur_system.hpp>
#include <hybridscan/models/gaussian/theta_draw.hpp>

namespace hybridscan::detail::projected {

inline double cholesky_cost(double n) { return n * (n * (n / 150 + 0.3) + 30) + 50; }

struct Shape {
  Shape() = default;

  Shape(const ProjectedDesign& design, const Sparse& z_gram)
      : rows(static_cast<double>(design.rows)),
        shrunk(static_cast<double>(design.shrunk)),
        unshrunk(static_cast<double>(design.unshrunk())),
        levels(static_cast<double>(design.levels())),
        z_entries(static_cast<double>(design.z.nonZeros())),
        narrow_share(design.x.narrow_share()) {
    try {
      const SparseFactor factor(z_gram);
      factor_entries = factor.entries();
      factor_operations = factor.operations();
    } catch (const std::bad_alloc&) {  // the factor would fill in, so count it as dense
      factor_entries = levels * levels;
      factor_operations = levels * factor_entries;
    }
  }

  [[nodiscard]] double size() const { return shrunk + levels; }

  [[nodiscard]] double draw_cost(ThetaDraw draw) const {
    if (draw == ThetaDraw::wide) {
      return rows * size() * (rows / 50 + 0.6) + 30 * size() + cholesky_cost(rows);
    }
    if (draw == ThetaDraw::sparse) {
      const double dense = shrunk + unshrunk;
      return factor_operations + factor_entries * (10 + dense / 2) + levels * (25 + dense * dense / 40) +
             cholesky_cost(dense) + 300;
    }
    return cholesky_cost(size());
  }

  [[nodiscard]] ThetaDraw cheapest_draw() const {
    constexpr double most_dense_levels = 2000;  // beyond that, caching Z'Z in full wastes too much memory
    const auto is_cheaper = [&](ThetaDraw a, ThetaDraw b) { return draw_cost(a) < draw_cost(b); };
    const ThetaDraw other = std::min(ThetaDraw::wide, ThetaDraw::sparse, is_cheaper);
    return levels > most_dense_levels ? other : std::min(ThetaDraw::cholesky, other, is_cheaper);
  }

  [[nodiscard]] double sweep_cost(bool on_gram) const {
    if (on_gram) {
      return size() * (12 + size() / 16) + 20;
    }
    const double per_value = 0.1 * narrow_share + 0.15 * (1 - narrow_share);
    return shrunk * (20 + per_value * rows) + 20 * levels + 2 * z_entries + rows * unshrunk / 2 + 20;
  }

  double rows = 0;
  double shrunk = 0;
  double unshrunk = 0;
  double levels = 0;
  double z_entries = 0;
  double narrow_share = 0;
  /// Of the sparse Cholesky factor of Z'Z.
  double factor_entries = 0;
  double factor_operations = 0;
};

}  // namespace hybridscan::detail::projected
