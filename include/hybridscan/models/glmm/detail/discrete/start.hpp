#pragma once

#include <cmath>

#include <hybridscan/models/glmm/detail/discrete/problem.hpp>
#include <hybridscan/models/glmm/detail/starts.hpp>

namespace hybridscan::detail::glmm {

/// About two posterior standard deviations from the mode, or nearer where the likelihood falls much faster than its
/// surrogate.
template <class Problem>
GlmmState discrete_start(const Problem& problem, Engine& rng) {
  GlmmState state;
  scatter_covariances(problem, state.params, rng);
  scatter_shrinkage(problem, false, state, rng);
  problem.forget_rows(state.latent);

  metropolis::Walker at(problem.design, problem.responses);
  solver::Working& working = at.working;
  Eigen::VectorXd own = problem.own;
  for (Index k = 0; k < own.size(); ++k) {
    own[k] += problem.own_sds[k] * standard_normal(rng);
  }
  at.family = problem.responses.at(own);
  working.theta = problem.pilot;
  working.log_squares.setZero(problem.design.dense.cols() - problem.design.flat);
  problem.set_variances(state.params, state.latent, working);
  at.refresh();
  problem.surrogate.linearise(at);
  solver::ThetaSolver(problem.design, problem.plan.value()).draw_roughly(working, rng);

  const Index flat = problem.design.flat;
  set_each(working.theta.head(flat), [&](Index j) { return 2 * working.theta[j] - problem.pilot[j]; });
  for (int halvings = 0; halvings < 60; ++halvings) {
    at.place(working.theta, at.family, at.next);
    at.evaluate(at.family, at.next, false);
    if (at.gain() > -10 - 4 * static_cast<double>(working.theta.size())) {
      break;
    }
    set_each(working.theta, [&](Index j) { return (working.theta[j] + problem.pilot[j]) / 2; });
    set_each(working.log_squares, [&](Index j) { return 2 * std::log(std::abs(working.theta[flat + j])); });
  }
  problem.show(at, state.params);
  return state;
}

}  // namespace hybridscan::detail::glmm
