#pragma once

#include <hybridscan/models/engine/latent_data.hpp>

namespace hybridscan::detail::engine {

/// The sum of z r^2 + (tilt - skew r)^2 over the rows from `first` on, whose residuals are r.
inline double error_squares(const State& state, Index first, const VectorView& r) {
  const double skew = state.layout().skew;
  const double tilts = skew == 0 ? 0 : (state.latent.tilts.segment(first, r.size()) - skew * r).squaredNorm();
  return weighted_dot(state.latent.weights.segment(first, r.size()), r, r) + tilts;
}

/// One pass over a plain regression's rows, a panel at a time. It finds the error sums. Of these two parts it also
/// draws the weights first, and forms the Gram matrix, if they are asked for.
inline void pass_over_panels(State& state, Parts asked, Engine& rng) {
  const double skew = state.layout().skew;
  const bool gram_has_squares = (asked & part::gram) != 0 && skew == 0;
  double squares = 0;
  const auto visit = [&](Index first, const VectorRef& r) {
    if ((asked & part::weights) != 0) {
      draw_weights(state, first, r, rng);
    }
    squares += gram_has_squares ? 0 : error_squares(state, first, r);
  };
  // Given its tilt, a skew error has the precision z + skew^2, and the mean skew tilt / (z + skew^2).
  const auto weigh = [&](Index first, VectorRef r, VectorRef weights) {
    visit(first, r);
    weights = state.latent.weights.segment(first, r.size()).array() + skew * skew;
    if (skew != 0) {
      r -= skew * state.latent.tilts.segment(first, r.size()).cwiseQuotient(weights);
    }
  };
  if ((asked & part::gram) != 0) {
    state.pass().gram(state.working.theta, weigh);
  } else {
    state.pass().each_panel(state.working.theta, visit);
  }
  state.error_sums = {gram_has_squares ? state.gram().bottomRightCorner<1, 1>().value() : squares};
}

}  // namespace hybridscan::detail::engine
