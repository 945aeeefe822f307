#pragma once

// Which blocks of theta the automatic sampler moves, from the design's shape alone.

#include <algorithm>
#include <cstddef>
#include <vector>

#include <hybridscan/models/solvers/detail/theta_solver.hpp>

namespace hybridscan::detail::glmm {

/// Whether most rows lie in a level of `fine` that has most of its rows in one level of `coarse`. Effects of the two
/// can then make up for each other, and move only slowly one term at a time.
inline bool is_nearly_nested(const solver::SparseTerm& fine, const solver::SparseTerm& coarse) {
  // Boyer and Moore's vote finds each level's majority, if it has one.
  std::vector<Index> leaders(static_cast<std::size_t>(fine.levels));
  std::vector<Index> leads(leaders.size());
  for (std::size_t row = 0; row < fine.level_of_row.size(); ++row) {
    const auto level = static_cast<std::size_t>(fine.level_of_row[row]);
    leaders[level] = leads[level] == 0 ? coarse.level_of_row[row] : leaders[level];
    leads[level] += leaders[level] == coarse.level_of_row[row] ? 1 : -1;
  }
  std::size_t agreeing = 0;
  for (std::size_t row = 0; row < fine.level_of_row.size(); ++row) {
    agreeing += leaders[static_cast<std::size_t>(fine.level_of_row[row])] == coarse.level_of_row[row] ? 1U : 0U;
  }
  return 5 * agreeing > 3 * fine.level_of_row.size();
}

struct Schedule {
  template <class Plan>
  Schedule(const solver::WeightedDesign& design, const Plan& plan) {
    const auto columns = static_cast<double>(design.dense.cols() - design.flat);
    const double parts = plan.parts_cost + 4 * columns * static_cast<double>(design.rows);
    const double whole = plan.blocks[plan.whole].cost(design, true);
    whole_probability = whole < std::max(5e4, 2 * parts) ? 1 : parts / (4 * whole);
    whole_probability = whole_probability < 0.01 ? 0 : whole_probability;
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
};

}  // namespace hybridscan::detail::glmm
