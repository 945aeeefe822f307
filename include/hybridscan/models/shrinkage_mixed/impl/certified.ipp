#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/default_priors.hpp>
#include <hybridscan/models/engine/door.hpp>
#include <hybridscan/models/shrinkage_mixed/certified.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/ranks.hpp>

namespace hybridscan {

HYBRIDSCAN_COMPILED_ONCE CertifiedSpec nearest_certified(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                                         const Eigen::Ref<const Eigen::VectorXd>& y, MixedSpec spec) {
  using detail::text;
  constexpr double margin = 0.5;
  if (spec.factors.empty() || x.cols() == 0) {
    detail::refuse("no model near this one is covered: Theorem 1 needs a random factor and a column of X");
  }
  const detail::SharedDefinition original = detail::mixed::define_mixed(x, y, spec);
  const MixedPrior prior = detail::mixed::prior_of(*original);
  // Theorem 1's priors are strong, so they rest on no fewer than three degrees of freedom.
  const PriorScales& scales = original->scales;
  const double variance = original->pilot.freedom >= 3 ? scales.noise_variance : scales.response_variance / 2;
  spec.shrinkage_shape = prior.shrinkage_shape;
  const std::vector<Eigen::Index> unshrunk = std::exchange(spec.unshrunk, {});
  spec.resolved.reset();
  const detail::SharedDefinition all_shrunk = unshrunk.empty() ? original : detail::mixed::define_mixed(x, y, spec);
  const auto data = detail::engine::make_projected_model(all_shrunk, spec.theta_draw, {}, {}, {}).data;
  const auto ranks = detail::mixed::find_ranks(*all_shrunk, *data);
  const auto conditions = detail::mixed::theorem1(*all_shrunk, ranks, Sampler::automatic).conditions;
  const auto& z_rank = conditions[detail::mixed::z_rank_position];
  if (!z_rank.holds) {
    detail::refuse("no model near this one is covered: for Theorem 1, ", z_rank.statement, ", and ", z_rank.remedy);
  }

  std::vector<std::string> changes;
  if (!unshrunk.empty()) {
    changes.push_back(text("the flat prior on ", detail::listed(original->predictor.names_of(unshrunk)),
                           " is now the shrinkage prior, which pulls toward 0"));
  }
  if (prior.global_scale) {
    changes.push_back(text("the shrinkage shape is fixed at ", prior.shrinkage_shape));
  }
  if (!spec.shrinkage_rate) {
    const double reach = data->norms.head(x.cols()).sum();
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
    const TermPrior usual = detail::definition::gamma_prior_of(original->predictor.terms[i], variance);
    const auto old = scale ? MixedPrior::Gamma{1, *scale * *scale} : MixedPrior::Gamma{usual.shape, usual.rate};
    spec.factors[i].precision = raised(name, old, 1, "levels");
    if (prior.sd_scales[i]) {
      changes.back() = text("the half-t prior for ", name, " is now a gamma prior",
                            changes.back().substr(changes.back().rfind(": ")));
    }
  }
  return {std::move(spec), std::move(changes)};
}

}  // namespace hybridscan
