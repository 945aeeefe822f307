#pragma once

// The conditionals of the rows' latent data.

#include <cmath>
#include <cstddef>
#include <span>

#include <hybridscan/models/engine/state.hpp>
#include <hybridscan/random/truncated_normal.hpp>

namespace hybridscan::detail::engine {

/// Each weight z has the density sqrt(z) exp(-z r^2 / (2 sigma^2)) h(z), up to a constant. Under skew errors each tilt
/// is N(skew r, sigma^2), given that it is positive. This draws them for the rows from `first` on.
inline void draw_weights(State& state, Index first, const VectorView& r, Engine& rng) {
  const Layout& layout = state.layout();
  if (!layout.has_unit_weights) {
    const std::span weights(state.latent.weights.data() + first, static_cast<std::size_t>(r.size()));
    layout.family.value().draw_weights(state.shape, r.data(), state.sigma * state.sigma, weights, rng);
  }
  for (Index i = 0; i < r.size() && layout.skew != 0; ++i) {
    state.latent.tilts[first + i] = draw_positive_normal(layout.skew * r[i], state.sigma, rng);
  }
}

/// A binomial family's weights and working responses, given eta = -r. Under one predictor a row's repeats are further
/// trials.
inline void draw_working_responses(State& state, Engine& rng) {
  const DiscreteResponse& response = *state.rows().response;
  const OtherPredictors& others = state.rows().others;
  const Eigen::VectorXd eta = -state.working.residual;
  const Eigen::VectorXd repeats = entries_or(response.repeats, response.rows(), 1);
  Eigen::VectorXd y = response.y;
  Eigen::VectorXd trials = response.trials;
  if (others.count() == 0) {
    y.array() *= repeats.array();
    trials.array() *= repeats.array();
  }
  GlmmLatent& latent = state.latent;
  latent.weights.resize(y.size());
  latent.working_responses.resize(y.size());
  const ResponseRows rows{.y = y.data(), .trials = trials.data(), .size = y.size(), .repeats = repeats.data()};
  latent.squares = others.with_all(rows, eta.data(), [&](const ResponseRows& all, const double* mean) {
    return response.family.draw_latent(all, mean, latent.weights.data(), latent.working_responses.data(), rng);
  });
}

/// Sets the excesses to 0. The residual follows them.
inline void remove_excesses(State& state) {
  for (Index row = 0; row < state.latent.excesses.size(); ++row) {
    state.working.residual[row] -= state.layout().root_weight(row) * state.latent.excesses[row];
  }
  state.latent.excesses.setZero();
}

/// Given its weight, a censored row's error is normal, and known to lie beyond the bound. The residual follows.
inline void draw_excesses(State& state, Engine& rng) {
  const Layout& layout = state.layout();
  Eigen::VectorXd& residual = state.working.residual;
  remove_excesses(state);
  state.excess_sizes.clear();
  state.excess_sds.clear();
  for (Index row = 0; row < state.latent.excesses.size(); ++row) {
    if (const double side = layout.censored_side(row); side != 0) {
      state.excess_sizes.push_back(side * (state.error_mean(row) - residual[row]));
      state.excess_sds.push_back(1 / std::sqrt(state.error_precision(row)));
    }
  }
  fill_truncated_normal(state.excess_sizes, state.excess_sizes, state.excess_sds, 0, infinity, rng);
  auto size = state.excess_sizes.begin();
  for (Index row = 0; row < state.latent.excesses.size(); ++row) {
    if (const double side = layout.censored_side(row); side != 0) {
      residual[row] += side * *size;
      state.latent.excesses[row] = side * *size++ / layout.root_weight(row);
    }
  }
}

}  // namespace hybridscan::detail::engine
