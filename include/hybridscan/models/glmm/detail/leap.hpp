#pragma once

#include <cmath>
#include <cstddef>
#include <utility>

#include <hybridscan/models/glmm/detail/problem.hpp>

namespace hybridscan::detail::glmm {

/// Of theta and log sigma given the variances, with the weights integrated out. The working needs its residual.
template <class Problem>
double log_marginal(const Problem& problem, const GlmmParams& params, const GlmmLatent& latent,
                    solver::Working& working) {
  problem.set_variances(params, latent, working);
  double total = problem.log_likelihood(params, working);
  total -= 2 * problem.prior.sigma2_shape * std::log(params.sigma) +
           problem.prior.sigma2_scale / (params.sigma * params.sigma) +
           squares_of(working.residual.tail(problem.design.all_rows() - problem.rows())) / 2;
  for (Index j = 0; j < working.log_variances.size(); ++j) {
    total -= (working.log_variances[j] + std::exp(working.log_squares[j] - working.log_variances[j])) / 2;
  }
  for (std::size_t i = 0; i < problem.design.terms.size(); ++i) {
    total -= problem.design.terms[i].penalty(working.theta, working.precisions[i]);
  }
  return total;
}

/// A Metropolis step along the leap or against it. The weights must be drawn afresh after it.
template <class Problem>
void try_leap(const Problem& problem, const Leap& leap, GlmmParams& params, const GlmmLatent& latent,
              solver::Working& working, Engine& rng) {
  const auto set_log_squares = [&](solver::Working& at, Index first) {
    for (Index j = first; j < at.log_squares.size(); ++j) {
      at.log_squares[j] = 2 * std::log(std::abs(at.theta[problem.design.flat + j]));
    }
  };
  set_log_squares(working, problem.shrunk());
  const double before = log_marginal(problem, params, latent, working);
  const double sign = draw_uniform(rng) < 0.5 ? 1 : -1;
  solver::Working trial = working;
  trial.theta += sign * leap.theta;
  set_log_squares(trial, 0);
  problem.find_residual(latent, trial);
  const double sigma = std::exchange(params.sigma, params.sigma * std::exp(sign * leap.log_sigma));
  if (before - log_marginal(problem, params, latent, trial) < standard_exponential(rng)) {
    working = std::move(trial);
  } else {
    params.sigma = sigma;
  }
}

}  // namespace hybridscan::detail::glmm
