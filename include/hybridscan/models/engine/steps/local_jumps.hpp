#pragma once

// Metropolis steps on local variances with their coefficients integrated out, which are then drawn afresh. The
// candidates come from the prior, so the ratio is that of the marginal likelihoods in gaussian/variance_jumps.hpp.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/models/gaussian/panel_jumps.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::engine {

/// The jump of a few columns in the normal regression that the latent data give.
class NormalJump {
 public:
  static constexpr Declaration declared{.needs = part::regression | part::prior_variances,
                                        .leaves_stale = part::fit_but(part::regression)};

  /// Both ways take the same steps. The plain one passes over a column that stays on the spike, so it is the quicker
  /// where most do.
  bool operator()(State& state, std::span<const Index> columns, const VectorView& log_variances, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    const bool in_panels = state.working.equal_weights && state.inclusion_rate > 0.15 && columns.size() == 1 &&
                           columns[0] < design.flat + design.packed.size() &&
                           state.layout().prior_rows.has_common_weight();
    return in_panels ? panel_jumps_(design, columns[0], log_variances[0], state.working, rng)
                     : jump_(design, columns, log_variances, state.working, rng);
  }

 private:
  solver::VarianceJump jump_;
  solver::PanelJumps panel_jumps_;
};

/// The same jump in a discrete family's surrogate. It is reversible for the surrogate, so as a candidate its ratio is
/// the true likelihood's over the surrogate's.
class SurrogateJump {
 public:
  static constexpr Declaration declared{.needs = part::surrogate | part::row_values | part::prior_variances,
                                        .integrates_out = part::weights,
                                        .leaves_stale = part::fit_but(part::surrogate | part::row_values)};

  bool operator()(State& state, std::span<const Index> columns, const VectorView& log_variances, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    solver::Working& working = state.working;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      const Index j = columns[a];
      before_.at(a) = {working.theta[j], working.log_squares[j - design.flat], working.log_variances[j - design.flat]};
    }
    const bool has_jumped = jump_(design, columns, log_variances, working, rng);
    const auto is_unmoved = [&](Index j, const Column& before) { return working.theta[j] == before.coefficient; };
    if (std::equal(columns.begin(), columns.end(), before_.begin(), is_unmoved)) {
      return has_jumped;
    }
    fit_.setZero(design.all_rows());
    for (std::size_t a = 0; a < columns.size(); ++a) {
      design.add_column(columns[a], working.theta[columns[a]] - before_.at(a).coefficient, fit_);
    }
    const double foreseen = working.dot(fit_, working.residual) + working.dot(fit_, fit_) / 2;
    if (accepts(state.rows().propose_along(fit_, 1) - foreseen, rng)) {
      state.rows().accept();
      return has_jumped;
    }
    working.residual += fit_;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      working.theta[columns[a]] = before_.at(a).coefficient;
      working.log_squares[columns[a] - design.flat] = before_.at(a).log_square;
      working.log_variances[columns[a] - design.flat] = before_.at(a).log_variance;
    }
    return false;
  }

 private:
  struct Column {
    double coefficient;
    double log_square;
    double log_variance;
  };

  solver::VarianceJump jump_;
  std::array<Column, solver::largest_jump> before_{};
  Eigen::VectorXd fit_;
};

/// Offers local variances from their prior to each shrunk column alone, and then to some of the entangled sets.
template <class Jump>
class LocalVarianceJumps : public Tallied {
 public:
  static constexpr Declaration declared = Jump::declared;

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const Index flat = layout.design.flat;
    const Index tries = tries_at_sets(state);
    draw_candidates(state, layout.shrunk() + tries * static_cast<Index>(solver::largest_jump), rng);
    Index used = 0;
    const auto offer = [&](std::span<const Index> columns) {
      const bool is_taken = tally.record(jump_(state, columns, log_variances_.segment(used, std::ssize(columns)), rng));
      for (const Index column : columns) {
        double& log_local = state.latent.log_locals[column - flat];
        log_local = is_taken ? log_locals_[used] : log_local;
        ++used;
      }
    };
    for (Index column = flat; column < flat + layout.shrunk(); ++column) {
      offer({&column, 1});
    }
    const auto sets = static_cast<double>(layout.entangled.size());
    for (Index attempt = 0; attempt < tries; ++attempt) {
      offer(layout.entangled[static_cast<std::size_t>(draw_uniform(rng) * sets)]);
    }
  }

 private:
  /// Where the inclusion rate is high, single columns leave the spike readily, and a set seldom lies on it, where it
  /// costs nothing. These steps hold the rate fixed.
  static Index tries_at_sets(const State& state) {
    const Layout& layout = state.layout();
    const double need = layout.inclusion ? std::pow(1 - state.inclusion_rate, 2) : 1;
    return std::min(4 * std::ssize(layout.entangled),
                    8 + static_cast<Index>(need * static_cast<double>(layout.shrunk()) / 8));
  }

  void draw_candidates(const State& state, Index count, Engine& rng) {
    log_locals_.resize(count);
    state.with_shrinkage([&](const auto& prior) { prior.fill_log_mixing(span_of(log_locals_), rng); });
    for (Index j = 0; j < count && state.layout().inclusion; ++j) {
      log_locals_[j] = draw_uniform(rng) < state.inclusion_rate ? log_locals_[j] : -infinity;
    }
    log_variances_ = log_locals_.array() + state.log_common_variance();
  }

  Jump jump_;
  Eigen::VectorXd log_locals_;
  Eigen::VectorXd log_variances_;
};

}  // namespace hybridscan::detail::engine
