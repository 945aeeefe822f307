#pragma once

// In a discrete family: steps on one dense column at a time, for the columns that no block holds.

#include <cmath>

#include <hybridscan/models/engine/steps/local_jumps.hpp>

namespace hybridscan::detail::engine {

/// Draws each effect of the terms with a known covariance from the surrogate's normal, as a candidate.
class RelatedEffectSteps : public Tallied {
 public:
  static constexpr Declaration declared = SurrogateJump::declared;

  void operator()(State& state, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    for (Index j = design.flat + state.layout().shrunk(); j < design.dense.cols(); ++j) {
      const Eigen::Vector<double, 1> log_variance(state.working.log_variances[j - design.flat]);
      tally.record(jump_(state, {&j, 1}, log_variance, rng));
    }
  }

 private:
  SurrogateJump jump_;
};

/// A random-walk Metropolis step on a quarter of the columns, which reaches the tails that the surrogate's normal does
/// not. It passes over a column whose prior says more than the data.
class ColumnWalks : public Tallied {
 public:
  static constexpr Declaration declared = SurrogateJump::declared;

  void operator()(State& state, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    for (Index j = design.flat; j < design.dense.cols(); ++j) {
      if (draw_uniform(rng) < 0.25) {
        walk(state, j, rng);
      }
    }
  }

 private:
  void walk(State& state, Index j, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    solver::Working& working = state.working;
    const auto column = design.dense.col(j);
    const double prior_sd = std::exp(working.log_variances[j - design.flat] / 2);
    const double information = prior_sd > 0 ? prior_sd * prior_sd * working.dot(column, column) : 0;
    if (!(information > 1)) {
      return;
    }
    const double before = working.standardized(design, j);
    const double after = before + 3 * standard_normal(rng) / std::sqrt(1 + information);
    fit_ = prior_sd * (after - before) * column;
    if (accept(state.rows().propose_along(fit_, 1) + (before * before - after * after) / 2, rng)) {
      working.set_standardized(design, j, after);
      working.residual -= fit_;
      state.rows().accept();
    }
  }

  Eigen::VectorXd fit_;
};

}  // namespace hybridscan::detail::engine
