#pragma once

// Which blocks of theta the automatic sampler moves, from the design's shape alone.

#include <algorithm>
#include <cstddef>
#include <vector>

#include <hybridscan/models/gaussian/theta_solver.hpp>

namespace hybridscan::detail::glmm {

struct Schedule {
  Schedule(const solver::WeightedDesign& design, const solver::ThetaPlan& plan) {
    const auto columns = static_cast<double>(design.dense.cols() - design.flat);
    const double parts = plan.parts_cost + 4 * columns * static_cast<double>(design.rows);
    const double whole = plan.blocks[plan.whole].cost(design, true);
    whole_probability = whole < std::max(5e4, 2 * parts) ? 1 : parts / (4 * whole);
    whole_probability = whole_probability < 0.01 ? 0 : whole_probability;
    keeps_factor = design.terms.size() > 1 && design.dense.cols() == design.flat;
    for (const solver::SparseTerm& fine : design.terms) {
      for (const solver::SparseTerm& coarse : design.terms) {
        frees_effects = frees_effects || (&fine != &coarse && is_nearly_nested(fine, coarse));
      }
    }
  }

  /// How often all of theta is one block. Otherwise each term makes one with the leading columns.
  double whole_probability = 1;
  /// Whether that block's effects also move all together, and with them their covariances.
  bool frees_effects = false;
  /// Whether, if they do not, that block is factored for the usual covariances while they are near.
  bool keeps_factor = false;
};

}  // namespace hybridscan::detail::glmm
