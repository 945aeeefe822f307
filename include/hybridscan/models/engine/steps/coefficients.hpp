#pragma once

// Given the rest, theta is normal, with the precision Q = X' W X + the prior's and the mean Q^-1 X' W y. Here X holds
// all columns and terms, and W and y are the weights and the working response.

#include <cstddef>

#include <hybridscan/models/engine/steps/variances.hpp>

namespace hybridscan::detail::engine {

/// An exact draw of all of theta.
struct CoefficientDraw {
  static constexpr Declaration declared{.needs = part::regression | part::prior_variances,
                                        .leaves_stale = part::fit_but(part::regression)};

  void operator()(State& state, Engine& rng) const { state.solver.draw_whole(state.working, rng); }
};

/// Exact draws of the parts of theta in turn: each term with the leading columns and the terms that it is nested in.
/// Such a nest is drawn several times for one pass over the rows, with its covariances drawn in between. The shrunk
/// columns are left to the jumps of their local variances.
struct BlockSweep {
  static constexpr Declaration declared = CoefficientDraw::declared;

  void operator()(State& state, Engine& rng) const {
    const auto redraw = [&state, &rng](std::size_t sparse, const VectorView& effects) {
      const std::size_t i = state.layout().term_of_sparse(sparse);
      const TermPlace& term = state.layout().coordinates.terms[i];
      draw_covariance(term.prior, Eigen::MatrixXd::Map(effects.data(), term.width, term.count), state.covariances[i],
                      rng);
      invert_covariance(state.covariances[i], state.working.precisions[sparse]);
    };
    const Layout& layout = state.layout();
    state.solver.draw_parts(state.working, layout.design.flat + layout.shrunk(), 1, rng, redraw);
  }
};

}  // namespace hybridscan::detail::engine
