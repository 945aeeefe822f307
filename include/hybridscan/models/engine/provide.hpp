#pragma once

// The one place that redraws what a step has integrated out, and refreshes the caches that it has left stale.

#include <cmath>
#include <cstddef>

#include <hybridscan/models/engine/panel_pass.hpp>

namespace hybridscan::detail::engine {

inline void provide(State& state, Parts wanted, Engine& rng);

inline void find_prior_variances(State& state) {
  const Layout& layout = state.layout();
  solver::Working& working = state.working;
  working.log_variances.resize(working.log_squares.size());
  working.log_variances.head(layout.shrunk()) = state.latent.log_locals.array() + state.log_common_variance();
  working.precisions.resize(layout.design.terms.size());
  for (std::size_t i = 0; i < state.covariances.size(); ++i) {
    const TermPlace& term = layout.coordinates.terms[i];
    if (term.sparse >= 0) {
      invert_covariance(state.covariances[i], working.precisions[static_cast<std::size_t>(term.sparse)]);
    } else {
      working.log_variances.segment(term.first - layout.design.flat, term.count)
          .setConstant(std::log(state.covariances[i](0, 0)));
    }
  }
}

/// The regression's residual is r less each error's mean, or plus a binomial family's working response. One vector
/// holds either in turn, and this takes it to the regression's if `sign` is 1, and back if it is -1. Returns false if
/// the two are the same.
inline bool shift_residual(State& state, double sign) {
  const Layout& layout = state.layout();
  auto residual = state.working.residual.head(layout.rows());
  if (layout.responses) {
    residual += sign * state.latent.working_responses;
    const Eigen::VectorXd& centre = state.rows().prior_rows.peers.centre;
    state.working.residual.segment(layout.rows(), centre.size()) += sign * centre;
    return true;
  }
  const bool has_means = layout.drift != 0 || layout.skew != 0;
  for (Index row = 0; row < residual.size() && has_means; ++row) {
    residual[row] -= sign * state.error_mean(row);
  }
  return has_means;
}

inline void find_residual(State& state) {
  const Layout& layout = state.layout();
  if (!state.is_stale(part::regression)) {
    state.leave_stale(shift_residual(state, -1) ? part::regression : part::none);
    return;
  }
  layout.design.residuals(state.working.theta, state.working.residual);
  for (Index row = 0; row < state.latent.excesses.size(); ++row) {
    state.working.residual[row] += layout.root_weight(row) * state.latent.excesses[row];
  }
  state.leave_stale(part::surrogate);
}

inline void redraw_weights(State& state, Engine& rng) {
  provide(state, part::residual | part::excesses, rng);
  if (state.layout().responses) {
    draw_working_responses(state, rng);
  } else {
    draw_weights(state, 0, state.working.residual.head(state.layout().rows()), rng);
  }
  state.leave_stale(part::of_latent_data);
}

inline void redraw_excesses(State& state, Engine& rng) {
  if (!state.layout().censoring.empty()) {
    provide(state, part::residual, rng);
    draw_excesses(state, rng);
    state.leave_stale(part::of_latent_data);
  }
}

inline void redraw_prior_weight(State& state, Engine& rng) {
  provide(state, part::residual, rng);
  const Layout& layout = state.layout();
  const auto residual = state.working.residual.tail(layout.design.prior_rows());
  if (layout.coupled() > 1) {
    state.rows().prior_rows.draw_weights(-residual, state.prior_weights, rng);
  } else {
    layout.prior_rows.draw_weights(residual, state.prior_weights, rng);
  }
}

inline void form_regression(State& state, Engine& rng) {
  provide(state, part::latent_data | part::residual | part::prior_weight, rng);
  const Layout& layout = state.layout();
  solver::Working& working = state.working;
  const auto weights = state.latent.weights.array();
  working.weights.resize(layout.design.all_rows());
  working.weights.head(layout.rows()) = (weights + layout.skew * layout.skew) * (1 / (state.sigma * state.sigma));
  working.weights.tail(layout.design.prior_rows()) = state.prior_weights;
  working.weights_stamp = 0;
  working.equal_weights = layout.responses ? (weights == weights[0]).all() : layout.has_unit_weights;
  state.leave_stale(shift_residual(state, 1) ? part::residual : part::none);
}

inline void sum_errors(State& state, Engine& rng) {
  if (const auto& layout = state.layout().projection) {
    provide(state, part::projected_fit, rng);
    state.error_sums.squares =
        state.projection.value().sums.squares() + layout->design.unshrunk_squares(state.sites(), state.unshrunk());
    return;
  }
  provide(state, part::latent_data | part::residual, rng);
  const Layout& layout = state.layout();
  const auto residual = state.working.residual.head(layout.rows());
  state.error_sums = {error_squares(state, 0, residual), layout.drift == 0 ? 0 : residual.sum()};
}

/// In a plain regression one pass gives the weights, the error sums and the Gram matrix.
inline void find_sums_of_panels(State& state, Parts wanted, Engine& rng) {
  const Parts drawn = state.is_stale(part::weights) ? part::weights : part::none;
  pass_over_panels(state, drawn | (wanted & part::gram), rng);
  state.leave_stale(drawn != part::none ? part::of_latent_data : part::none);
  state.mark_fresh(part::weights | part::error_sums | (wanted & part::gram));
}

inline void find_rows(State& state) {
  state.rows().move_to(state.working.theta);
  state.mark_fresh(part::rows);
  state.leave_stale(part::surrogate);
}

inline void linearise(State& state, Engine& rng) {
  provide(state, part::row_values, rng);
  state.surrogate.linearise(state.rows(), state.working);
  state.leave_stale(part::residual | part::regression);
}

/// Brings these parts up to date, with whatever they rest on.
inline void provide(State& state, Parts wanted, Engine& rng) {
  if (!state.is_stale(wanted)) {
    return;
  }
  if (state.layout().panels && state.is_stale(wanted & (part::weights | part::error_sums | part::gram))) {
    find_sums_of_panels(state, wanted, rng);
  }
  const auto update = [&](Parts part, const auto& refresh) {
    if (state.is_stale(wanted & part)) {
      refresh();
      state.mark_fresh(part);
    }
  };
  update(part::excesses, [&] { redraw_excesses(state, rng); });
  update(part::weights, [&] { redraw_weights(state, rng); });
  update(part::residual, [&] { find_residual(state); });
  update(part::prior_weight, [&] { redraw_prior_weight(state, rng); });
  update(part::projected_fit, [&] { state.projection.value().sums.reset(state.sites()); });
  update(part::error_sums, [&] { sum_errors(state, rng); });
  update(part::regression, [&] { form_regression(state, rng); });
  update(part::row_values | part::row_slopes, [&] { find_rows(state); });
  update(part::surrogate, [&] { linearise(state, rng); });
  update(part::eta, [&] { state.rows().predict(state.working.theta, state.rows().family, state.eta); });
  update(part::prior_variances, [&] { find_prior_variances(state); });
}

}  // namespace hybridscan::detail::engine
