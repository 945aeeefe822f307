#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <hybridscan/models/engine/walker.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::metropolis {

/// Metropolis steps on a few dense columns that are not flat. The walker needs the surrogate's weights and residual,
/// and keeps them, but not its slopes.
class ColumnSteps {
 public:
  /// A VarianceJump is reversible for the surrogate, so as a candidate it is judged by what the surrogate leaves out.
  bool jump(Walker& at, std::span<const Index> columns, const double* log_variances, Engine& rng) {
    solver::Working& working = at.working;
    const Index flat = at.design->flat;
    std::array<Saved, solver::largest_jump> saved{};
    bool stays_zero = true;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      const Index j = columns[a];
      saved[a] = {working.theta[j], working.log_squares[j - flat], working.log_variances[j - flat]};
      stays_zero = stays_zero && saved[a].log_variance == -infinity && log_variances[a] == -infinity;
    }
    if (stays_zero) {
      return false;
    }
    const bool has_changed = jump_(*at.design, columns, log_variances, working, rng);
    bool has_moved = false;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      has_moved = has_moved || working.theta[columns[a]] != saved[a].coefficient;
    }
    if (!has_moved) {
      return has_changed;
    }
    fit_.setZero(at.design->all_rows());
    for (std::size_t a = 0; a < columns.size(); ++a) {
      at.design->add_column(columns[a], working.theta[columns[a]] - saved[a].coefficient, fit_.data());
    }
    const double foreseen =
        working.dot(fit_.data(), working.residual.data()) + working.dot(fit_.data(), fit_.data()) / 2;
    if (accepts(at.gain_along(fit_, 1) - foreseen, rng)) {
      at.take_next();
      return has_changed;
    }
    working.residual += fit_;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      working.theta[columns[a]] = saved[a].coefficient;
      working.log_squares[columns[a] - flat] = saved[a].log_square;
      working.log_variances[columns[a] - flat] = saved[a].log_variance;
    }
    return false;
  }

  /// A random-walk step, which reaches the tails that the surrogate's normal does not. It is left out where the prior
  /// says more than the data.
  void walk(Walker& at, Index j, Engine& rng) {
    solver::Working& working = at.working;
    const solver::WeightedDesign& design = *at.design;
    const double scale = std::exp(working.log_variances[j - design.flat] / 2);
    const double information = scale > 0 ? scale * scale * working.dot(design.column(j), design.column(j)) : 0;
    if (information > 1) {
      const double before = working.standardized(design, j);
      const double after = before + 3 * standard_normal(rng) / std::sqrt(1 + information);
      fit_ = scale * (after - before) * design.dense.col(j);
      if (accepts(at.gain_along(fit_, 1) + (before * before - after * after) / 2, rng)) {
        working.set_standardized(design, j, after);
        working.residual -= fit_;
        at.take_next();
      }
    }
  }

 private:
  struct Saved {
    double coefficient;
    double log_square;
    double log_variance;
  };

  solver::VarianceJump jump_;
  Eigen::VectorXd fit_;
};

}  // namespace hybridscan::detail::metropolis
