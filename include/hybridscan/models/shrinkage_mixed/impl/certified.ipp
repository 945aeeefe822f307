#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/shrinkage_mixed/certified.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/ranks.hpp>

namespace hybridscan {
namespace detail::mixed {

/// The variance about the least-squares fit, in which every column and level costs a degree of freedom. If fewer than
/// three are left, half of the response's variance. Theorem 1's priors are strong, so they do not rest on fewer.
inline double residual_variance(const Problem& problem) {
  const Index freedom = problem.design.rows - problem.design.basis.cols() - problem.design.size();
  if (freedom < 3 || problem.reference.size() == 0) {
    return problem.response_variance / 2;
  }
  return std::max(problem.reference_squares / static_cast<double>(freedom), 1e-14 * problem.response_variance);
}

}  // namespace detail::mixed

HYBRIDSCAN_COMPILED_ONCE CertifiedSpec nearest_certified(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                                         const Eigen::Ref<const Eigen::VectorXd>& y, MixedSpec spec) {
  using detail::text;
  constexpr double margin = 0.5;
  if (spec.factors.empty() || x.cols() == 0) {
    detail::refuse("no model near this one is covered: Theorem 1 needs a random factor and a column of X");
  }
  const detail::mixed::Prepared original = detail::mixed::prepare(x, y, spec);
  const MixedPrior& prior = original.problem->prior;
  const double variance = detail::mixed::residual_variance(*original.problem);
  spec.shrinkage_shape = prior.shrinkage_shape;
  const std::vector<Eigen::Index> unshrunk = std::exchange(spec.unshrunk, {});
  const auto all_shrunk = unshrunk.empty() ? original : detail::mixed::prepare(x, y, spec);
  const auto& problem = *all_shrunk.problem;
  const auto conditions = theorem1(problem, find_ranks(x, all_shrunk), Sampler::automatic).conditions;
  const auto& z_rank = conditions[detail::mixed::z_rank_position];
  if (!z_rank.holds) {
    detail::refuse("no model near this one is covered: for Theorem 1, ", z_rank.statement, ", and ", z_rank.remedy);
  }

  std::vector<std::string> changes;
  if (!unshrunk.empty()) {
    changes.push_back(text("the flat prior on ", detail::listed_at(problem.names, unshrunk),
                           " is now the shrinkage prior, which pulls toward 0"));
  }
  if (!spec.shrinkage_rate) {
    const double reach = problem.norms.head(x.cols()).sum();
    spec.shrinkage_rate =
        reach > 0 && y.squaredNorm() > 0 ? prior.shrinkage_shape * variance * reach / y.squaredNorm() : 1;
    changes.push_back(text("the shrinkage rate is fixed at ", *spec.shrinkage_rate,
                           ", at which the prior expects a fit as large as the response"));
  }
  const auto raised = [&](const std::string& what, MixedPrior::Gamma old, double bound, const char* observations) {
    const double shape = old.shape > bound ? old.shape : bound + margin;
    if (shape != old.shape) {
      changes.push_back(text("the shape for ", what, " rises from ", old.shape, " to ", shape,
                             ": that prior weighs as much as ", 2 * shape, " ", observations, " with an sd of ",
                             detail::rounded(std::sqrt(old.rate / old.shape), 3)));
    }
    return GammaPrior{shape, old.rate * (shape / old.shape)};
  };
  const MixedPrior::Gamma noise{prior.noise.shape, spec.noise.rate.value_or(prior.noise.shape * variance)};
  spec.noise = raised("the noise", noise, conditions[detail::mixed::noise_shape_position].bound.value_or(0), "rows");
  for (std::size_t i = 0; i < spec.factors.size(); ++i) {
    const std::string name = detail::in_quotes(spec.factors[i].name);
    const auto scale = std::exchange(spec.factors[i].sd_scale, {});
    // A rate that is left out expects the factor to add a hundredth of the noise's variance to a row.
    const double shape = spec.factors[i].precision.shape.value_or(0.5);
    const double rate = spec.factors[i].precision.rate.value_or(0.01 * shape * variance /
                                                                detail::mixed::mean_square_of(spec.factors[i]));
    const auto old = scale ? MixedPrior::Gamma{1, *scale * *scale} : MixedPrior::Gamma{shape, rate};
    spec.factors[i].precision = raised(name, old, 1, "levels");
    if (prior.sd_scales[i]) {
      changes.back() = text("the half-t prior for ", name, " is now a gamma prior",
                            changes.back().substr(changes.back().rfind(": ")));
    }
  }
  return {std::move(spec), std::move(changes)};
}

}  // namespace hybridscan
