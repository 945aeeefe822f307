#pragma once

// Between the engine's state and the GlmmState that users see, which is in the data's units.

#include <cmath>
#include <cstddef>

#include <hybridscan/models/engine/provide.hpp>

namespace hybridscan::detail::engine {

inline void write_covariances(const State& state, GlmmParams& params) {
  params.covariances = state.covariances;
  for (std::size_t i = 0; i < params.covariances.size(); ++i) {
    state.layout().coordinates.terms[i].centre_covariance(params.covariances[i], -1);
  }
}

/// All but the notes.
inline void write_parameters(const State& state, GlmmParams& params) {
  params.further.resize(state.further.size());
  for (std::size_t k = 0; k < state.further.size(); ++k) {
    write_parameters(state.further[k].params, params.further[k]);
  }
  const Layout& layout = state.layout();
  layout.coordinates.write(state.working.theta, params);
  write_covariances(state, params);
  params.sigma = state.sigma;
  params.shape = state.shape;
  params.global_variance = state.global_variance;
  params.inclusion_rate = state.inclusion_rate;
  params.shrinkage_shape = state.shrinkage_shape;
  if (layout.is_ordered()) {
    params.cuts = state.rows().family.cuts.array() - std::exchange(params.beta[layout.intercept_column()], 0);
    params.beta.conservativeResize(layout.given_columns);
  } else if (layout.responses && layout.own.size() > 0) {
    params.shape = std::exp(state.rows().family.own[0]);
  }
}

/// The numbers that theta decides, in one vector.
inline Eigen::VectorXd shown_values(const GlmmParams& params) {
  Index size = params.beta.size() + params.cuts.size();
  for (const Eigen::MatrixXd& effects : params.effects) {
    size += effects.size();
  }
  Eigen::VectorXd values(size);
  values.head(params.beta.size()) = params.beta;
  values.tail(params.cuts.size()) = params.cuts;
  for (Index first = params.beta.size(); const Eigen::MatrixXd& effects : params.effects) {
    values.segment(std::exchange(first, first + effects.size()), effects.size()) = effects.reshaped();
  }
  return values;
}

inline void show(const State& state, GlmmParams& params) {
  write_parameters(state, params);
  params.notes = {state.working.theta, state.working.log_squares, shown_values(params),
                  state.layout().is_ordered() ? state.rows().family.own : Eigen::VectorXd()};
  for (std::size_t k = 0; k < state.further.size(); ++k) {
    show(state.further[k].params, params.further[k]);
  }
}

/// Latent data that a step has integrated out are drawn for the viewer. A binomial family's could take a variate for
/// each trial, so they show as NaN.
inline void show_own(const State& state, GlmmLatent& latent) {
  const Layout& layout = state.layout();
  if (!state.is_stale(part::latent_data) || layout.responses) {
    latent = state.latent;
    if (state.is_stale(part::weights) && layout.responses && layout.responses->family.has_latent()) {
      latent.working_responses = latent.weights.setConstant(layout.rows(), not_a_number);
      latent.squares = not_a_number;
    }
    return;
  }
  State drawn = state;
  Engine rng(state.viewer_seed);
  provide(drawn, part::latent_data, rng);
  latent = std::move(drawn.latent);
}

inline void show(const State& state, GlmmLatent& latent) {
  show_own(state, latent);
  latent.further.resize(state.further.size());
  for (std::size_t k = 0; k < state.further.size(); ++k) {
    show_own(state.further[k].params, latent.further[k]);
  }
}

inline void require_sizes(const Layout& layout, const GlmmParams& params, const GlmmLatent& latent) {
  const std::vector<TermPlace>& terms = layout.coordinates.terms;
  const bool has_weights = !layout.responses || layout.responses->family.has_latent();
  bool fits = params.further.size() == layout.further.size() && latent.further.size() == layout.further.size() &&
              params.beta.size() == layout.given_columns && params.effects.size() == terms.size() &&
              params.covariances.size() == terms.size() &&
              params.cuts.size() == (layout.is_ordered() ? layout.own.size() + 1 : 0) &&
              latent.log_locals.size() == layout.shrunk() && latent.excesses.size() == std::ssize(layout.censoring) &&
              latent.tilts.size() == (layout.skew == 0 ? 0 : layout.rows()) &&
              (!has_weights || latent.weights.size() == layout.rows()) &&
              (!has_weights || !layout.responses || latent.working_responses.size() == layout.rows());
  for (std::size_t i = 0; fits && i < terms.size(); ++i) {
    const Index width = terms[i].width;
    fits = params.effects[i].rows() == (terms[i].sparse >= 0 ? terms[i].count : terms[i].known.root.rows()) &&
           params.effects[i].cols() == width && params.covariances[i].rows() == width &&
           params.covariances[i].cols() == width;
  }
  require_own_sizes(fits);
}

/// Takes theta from the notes if they still stand for the parameters. Notes from a checkpoint may be in another build's
/// coordinates, so they must give those parameters again.
inline bool read_notes(const GlmmParams& params, State& state) {
  const SolverNotes& notes = params.notes;
  const auto& coordinates = state.layout().coordinates;
  const auto is_noted = [&](const GlmmParams& given) {
    const Eigen::VectorXd values = shown_values(given);
    return values.size() == notes.shown.size() && values == notes.shown;
  };
  if (notes.theta.size() != coordinates.size || notes.log_squares.size() != coordinates.loadings.cols() ||
      !is_noted(params)) {
    return false;
  }
  state.working.theta = notes.theta;
  state.working.log_squares = notes.log_squares;
  if (state.layout().is_ordered() && notes.own.size() == state.layout().own.size()) {
    state.rows().family = state.rows().response->at(notes.own);
  }
  GlmmParams again;
  return !notes.are_loaded || (write_parameters(state, again), is_noted(again));
}

/// A shrunk coefficient that is as the notes saw it keeps its log square, which outlasts an underflow.
inline void read_coefficients(GlmmParams params, State& state) {
  const Layout& layout = state.layout();
  if (layout.is_ordered()) {
    state.rows().family = state.rows().response->at(DiscreteResponse::log_gaps_of(params.cuts));
    params.beta.conservativeResize(layout.coordinates.columns);
    params.beta[layout.intercept_column()] = -params.cuts[state.rows().response->middle_cut];
  }
  solver::Working& working = state.working;
  working.theta = layout.coordinates.theta_of(params);
  state.find_log_squares(0);
  const SolverNotes& notes = params.notes;
  const bool has_notes = notes.shown.size() >= layout.given_columns && notes.log_squares.size() >= layout.shrunk();
  for (Index j = 0; j < layout.shrunk() && has_notes; ++j) {
    const Index column = layout.coordinates.shrunk[static_cast<std::size_t>(j)];
    working.log_squares[j] = params.beta[column] == notes.shown[column] ? notes.log_squares[j] : working.log_squares[j];
  }
}

/// Latent data that are NaN count as integrated out.
inline void read(const GlmmParams& params, const GlmmLatent& latent, State& state) {
  const Layout& layout = state.layout();
  require_sizes(layout, params, latent);
  state.covariances = params.covariances;
  for (std::size_t i = 0; i < state.covariances.size(); ++i) {
    layout.coordinates.terms[i].centre_covariance(state.covariances[i], 1);
  }
  state.sigma = params.sigma;
  state.shape = params.shape;
  state.global_variance = params.global_variance;
  state.inclusion_rate = params.inclusion_rate;
  state.shrinkage_shape = layout.with_estimated_shape == nullptr ? 0 : params.shrinkage_shape;
  if (layout.own.size() > 0 && !layout.is_ordered()) {
    state.rows().family = state.rows().response->at(Eigen::VectorXd::Constant(1, std::log(params.shape)));
  }
  if (!read_notes(params, state)) {
    read_coefficients(params, state);
  }
  state.latent = latent;
  state.latent.further.clear();
  state.mark_fresh(part::latent_data);
  state.leave_stale(part::caches | (std::isnan(latent.squares) ? part::weights : part::none));
  if (latent.excesses.hasNaN()) {
    state.latent.excesses.setZero();
    state.leave_stale(part::excesses);
  }
  for (std::size_t k = 0; k < layout.further.size(); ++k) {
    if (k == state.further.size()) {
      state.further.push_back({{State(layout.further[k])}});
    }
    read(params.further[k], latent.further[k], state.further[k].params);
  }
}

}  // namespace hybridscan::detail::engine
