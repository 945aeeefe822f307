#pragma once

// Derives the mixed solver's arithmetic from a definition with normal errors, the normal-gamma prior, a flat prior on
// the unshrunk coefficients, and one independent effect for each level.

#include <cstddef>
#include <memory>
#include <utility>

#include <hybridscan/models/priors/detail/shrinkage_warnings.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/solvers/mixed/detail/projection.hpp>
#include <hybridscan/models/solvers/mixed/detail/scale_jump.hpp>

namespace hybridscan::detail::mixed {

/// In the paper's terms.
inline MixedPrior prior_of(const Definition& model) {
  const NormalGamma& shrinkage = *model.shrinkage.target<NormalGamma>();
  MixedPrior prior{.noise = {model.prior.sigma2_shape, model.prior.sigma2_scale},
                   .factors = {},
                   .shrinkage_shape = shrinkage.shape(),
                   .shrinkage_rate = shrinkage.rate(),
                   .shrinkage_rate_prior = {NormalGamma::rate_prior_shape, shrinkage.rate_prior_rate()}};
  for (const TermPrior& term : model.prior.predictor.terms) {
    const bool is_half_t = term.sd_scales.size() > 0;
    prior.factors.push_back(is_half_t ? MixedPrior::Gamma{} : MixedPrior::Gamma{term.shape, term.rate});
    prior.sd_scales.push_back(is_half_t ? std::optional(term.sd_scales[0]) : std::nullopt);
  }
  return prior;
}

/// Tries each unshrunk column's level-by-level regression on each factor.
inline void find_shifts(Problem& problem) {
  const Eigen::VectorXd level_norms = problem.z_gram.diagonal();
  for (Index i = 0; i < std::ssize(problem.factors); ++i) {
    const auto [first, levels] = problem.factor(i);
    const auto z = problem.design.z.middleCols(first - problem.design.shrunk, levels);
    const Eigen::ArrayXd norms = level_norms.segment(first - problem.design.shrunk, levels);
    for (const Index j : problem.predictor().unshrunk) {
      const Eigen::VectorXd column =
          problem.definition->likelihood.root_weights.cwiseProduct(problem.predictor().x.col(j));
      Eigen::VectorXd direction = (norms > 0).select((z.transpose() * column).array() / norms, 0);
      for (const auto& earlier : problem.shifts) {
        if (earlier.factor == i) {
          direction -= earlier.direction.dot(direction) * earlier.direction;
        }
      }
      Eigen::VectorXd fit = z * direction;
      const double squares = fit.squaredNorm();
      problem.design.project(fit);
      if (fit.squaredNorm() < 1e-24 * squares) {
        problem.shifts.push_back({i, direction.normalized()});
      }
    }
  }
}

/// Least squares, with a trace of ridge, where the pilot has found that this leaves a residual.
inline void fit_reference(Problem& problem) {
  if (problem.design.size() == 0 || problem.definition->pilot.freedom < 1 ||
      problem.costs.block_draw > affordable_draw) {
    return;
  }
  Engine unused;
  IntegratedFit fit(problem);
  if (fit.fit(nearly_flat_scales(problem, 3e3), unused)) {
    problem.reference = fit.theta();
    problem.cache_response();
  }
}

inline SharedProblem make_problem(const SharedDefinition& model, ThetaDraw theta_draw) {
  if (model->prior.predictor.kind != PriorKind::flat) {
    refuse("the mixed model's unshrunk coefficients must have the flat prior");
  }
  Problem problem;
  problem.definition = model;
  problem.prior = prior_of(*model);
  problem.warnings = model->warnings;
  const Projector projector(problem);
  static_cast<ProjectedRegression&>(problem) = ProjectedRegression(std::move(problem.design), theta_draw);
  const Shape& shape = problem.shape;
  const double per_tau = problem.prior.shrinkage_shape == 1 ? 5 : 20;
  const double rows_visited = problem.sweeps_on_gram ? 0 : shape.rows + 4 * shape.z_entries;
  problem.costs = {problem.draw_cost(), problem.sweep_cost(), 200 + per_tau * shape.shrunk + rows_visited};
  find_shifts(problem);
  fit_reference(problem);
  const bool is_default_shape =
      NormalGamma({}, problem.prior.shrinkage_rate).settled(problem.scales()).shape() == problem.prior.shrinkage_shape;
  if (!plan_jumps(problem) && problem.design.shrunk > 0 && !is_default_shape) {
    append(problem.warnings,
           tiny_shape_warnings(problem.prior.shrinkage_shape, "there are too many columns to search for them"));
  }
  return std::make_shared<const Problem>(std::move(problem));
}

}  // namespace hybridscan::detail::mixed
