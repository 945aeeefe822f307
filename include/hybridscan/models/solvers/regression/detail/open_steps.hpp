#pragma once

// What a user's own scan needs beyond the conditionals.

#include <cstddef>
#include <utility>

#include <hybridscan/models/families/detail/nu_step.hpp>
#include <hybridscan/models/solvers/regression/detail/conditionals.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::regression {

/// From the data's units to the solver's.
class StateReader {
 public:
  explicit StateReader(SharedProblem problem) : problem_(std::move(problem)) {}

  void operator()(const GlmmParams& params, Params& out) const {
    require_own_sizes(params.beta.size() == problem_->coordinates.columns);
    out.coordinates = problem_->coordinates.theta_of(params);
    out.sigma2 = params.sigma * params.sigma;
    out.nu = params.shape;
  }

  void operator()(const GlmmParams& params, const GlmmLatent& latent, ChainState& out) const {
    const Index rows = problem_->rows();
    require_own_sizes(latent.weights.size() == rows && latent.tilts.size() == (problem_->skew == 0 ? 0 : rows));
    (*this)(params, out.params);
    out.latent.weights.setZero(simd::padded(rows));
    out.latent.weights.head(rows) = latent.weights;
    out.latent.tilts = latent.tilts;
  }

 private:
  SharedProblem problem_;
};

/// An exact draw of sigma2, and then a step on nu given the weights.
class VarianceAndNuBlock {
 public:
  VarianceAndNuBlock(const SharedProblem& problem, bool estimates_nu)
      : variance_(problem), rows_(static_cast<std::size_t>(problem->rows())), estimates_nu_(estimates_nu) {}

  template <class Rng>
  void operator()(Params& params, const Latent& latent, Rng& rng) {
    variance_(params, latent, rng);
    if (estimates_nu_) {
      params.nu = step_nu(params.nu, {latent.weights.data(), rows_}, rng);
    }
  }

 private:
  VarianceBlock variance_;
  std::size_t rows_;
  bool estimates_nu_;
};

}  // namespace hybridscan::detail::regression
