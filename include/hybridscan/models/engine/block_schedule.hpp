#pragma once

#include <algorithm>

#include <hybridscan/models/engine/layout.hpp>

namespace hybridscan::detail::engine {

/// Which blocks of theta the automatic sampler moves in a discrete family, from the design's shape alone.
struct BlockSchedule {
  explicit BlockSchedule(const Layout& layout) {
    const solver::WeightedDesign& design = layout.design;
    const solver::ThetaPlan& plan = layout.plan.value();
    const Index columns = design.dense.cols() - design.flat;
    const double parts = plan.parts_cost + 4 * static_cast<double>(columns * design.rows);
    const double whole = plan.blocks[solver::ThetaPlan::whole].cost(design, true);
    whole_probability = whole < std::max(5e4, 2 * parts) ? 1 : parts / (4 * whole);
    whole_probability = whole_probability < 0.01 ? 0 : whole_probability;
    keeps_factor = design.terms.size() > 1 && columns == 0;
    has_single_columns = columns > 0 && whole_probability < 1 && plan.blocks.back().dense == design.flat;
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
  /// Whether some dense columns are in no block that every iteration moves.
  bool has_single_columns = false;
};

}  // namespace hybridscan::detail::engine
