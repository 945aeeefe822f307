#pragma once

#include <cmath>

#include <hybridscan/models/glmm/detail/interweaving.hpp>

namespace hybridscan::detail::glmm {

/// Ends a scan by moving each term's covariance together with its effects, given the rows' latent data. A few binary
/// rows say so little about their level's effects that the plain draw of the covariance hardly moves.
template <class Problem>
class StretchTerms : Step<Problem> {
 public:
  using Step<Problem>::Step;

  void operator()(GlmmState& state, Engine& rng) {
    if (state.params.covariances.empty() || std::isnan(state.latent.squares)) {
      return;
    }
    const Problem& problem = *this->shared;
    problem.read(state.params, state.latent, this->working);
    problem.begin_weighted(state.params, state.latent, this->working);
    interweaving_(problem, state.params, this->working, rng);
    problem.coordinates.show(this->working, state.params);
  }

 private:
  Interweaving<Problem> interweaving_;
};

}  // namespace hybridscan::detail::glmm
