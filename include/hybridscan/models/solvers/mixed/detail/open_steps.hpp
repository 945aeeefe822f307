#pragma once

// What a user's own scan needs beyond the conditionals.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <hybridscan/models/solvers/mixed/detail/rescaling.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::mixed {

/// From the data's units to the solver's.
class StateReader {
 public:
  explicit StateReader(SharedProblem problem) : problem_(std::move(problem)) {}

  void operator()(const GlmmParams& params, Params& out) const {
    const Problem& problem = *problem_;
    require_own_sizes(has_own_sizes(params));
    out.theta.resize(problem.design.size());
    out.lambdas.resize(std::ssize(problem.factors));
    for (std::size_t i = 0; i < problem.factors.size(); ++i) {
      std::copy_n(params.effects[i].data(), problem.factors[i].count, &out.theta[problem.factors[i].first]);
      out.lambdas[static_cast<Index>(i)] = 1 / params.covariances[i](0, 0);
    }
    read_shrunk(params, out);
    out.unshrunk_residual.setZero(problem.unshrunk_origin.size());
    for (Index k = 0; k < out.unshrunk_residual.size(); ++k) {
      const double least_squares = problem.unshrunk_origin[k] - row_dot(problem.unshrunk_pull, k, out.theta.data());
      const double beta = params.beta[problem.predictor().unshrunk[static_cast<std::size_t>(k)]];
      add_scaled(least_squares - beta, problem.to_basis.col(k), out.unshrunk_residual);
    }
    out.lambda0 = 1 / (params.sigma * params.sigma);
    out.rate = 1 / params.global_variance;
  }

  void operator()(const GlmmParams& params, const GlmmLatent& latent, ChainState& out) const {
    require_own_sizes(latent.log_locals.size() == problem_->design.shrunk);
    (*this)(params, out.params);
    out.latent = latent.log_locals;
    add_to_each(out.latent, std::log(params.global_variance));
  }

 private:
  [[nodiscard]] bool has_own_sizes(const GlmmParams& params) const {
    const auto& factors = problem_->factors;
    bool fits = params.beta.size() == problem_->predictor().x.cols() && params.effects.size() == factors.size() &&
                params.covariances.size() == factors.size();
    for (std::size_t i = 0; fits && i < factors.size(); ++i) {
      fits = params.effects[i].size() == factors[i].count && params.covariances[i].size() == 1;
    }
    return fits;
  }

  /// The notes keep log(beta^2) where a small c has made beta underflow.
  void read_shrunk(const GlmmParams& params, Params& out) const {
    const SolverNotes& notes = params.notes;
    const Index p = problem_->design.shrunk;
    const bool has_notes = notes.shown.size() == params.beta.size() && notes.log_squares.size() == p;
    out.log_squares.resize(p);
    for (Index j = 0; j < p; ++j) {
      const Index column = problem_->predictor().shrunk[static_cast<std::size_t>(j)];
      out.theta[j] = params.beta[column] / problem_->predictor().shrunk_scales[j];
      const bool is_unchanged = has_notes && params.beta[column] == notes.shown[column];
      out.log_squares[j] = is_unchanged ? notes.log_squares[j] : 2 * std::log(std::abs(out.theta[j]));
    }
  }

  SharedProblem problem_;
};

/// Exact draws of the precisions, and then of an estimated d. Users' latent data are d tau, so that is what stays
/// fixed.
class PrecisionAndRateBlock {
 public:
  explicit PrecisionAndRateBlock(SharedProblem problem) : problem_(std::move(problem)), precisions_(problem_) {}

  template <class Rng>
  void operator()(Params& params, const Latent& log_tau, Rng& rng) {
    precisions_(params, log_tau, rng);
    if (problem_->estimates_rate()) {
      params.rate = draw_rate_given_coefficients(*problem_, params, log_tau, rng);
    }
  }

 private:
  SharedProblem problem_;
  PrecisionBlock precisions_;
};

}  // namespace hybridscan::detail::mixed
