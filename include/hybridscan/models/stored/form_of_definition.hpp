#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/stored/stored_form.hpp>

namespace hybridscan::detail {

/// Numbers that tell one coefficient prior from another, whatever its type. Stored identities hold them.
inline std::vector<double> prior_probes(const AnyPrior& prior) {
  Engine rng(0);
  const GlobalVariance global = prior.global();
  const InclusionPrior inclusion = prior.inclusion().value_or(InclusionPrior{0, 0});
  return {prior.draw_mixing(rng), global.value, global.log_density ? global.log_density(1) : 0, inclusion.a,
          inclusion.b};
}

/// Whether the policy takes anything from the data's scales, or from a default of its own.
inline bool has_defaults(const AnyPrior& prior) {
  const auto* normal_gamma = prior.target<NormalGamma>();
  return prior_probes(prior.settled({})) != prior_probes(prior.settled({2, 3, 5, 7, 11})) ||
         (normal_gamma != nullptr && !normal_gamma->given_shape());
}

/// `shrinkage` is the coefficient prior as the user gave it. An old identity holds no stated prior, so those count too.
inline bool has_defaults(const Definition& model, const AnyPrior& shrinkage) {
  if (!model.prior.stated.empty()) {
    return true;
  }
  const definition::Settings& given = model.settings;
  const definition::Predictor& predictor = model.predictor;
  const auto has_prior = [](const definition::Term& term) {
    return term.sd_scale || (term.precision_shape && term.precision_rate);
  };
  const bool gives_coefficients =
      (predictor.unshrunk.empty() || given.gives_covariance() || given.kind == PriorKind::flat) &&
      (predictor.shrunk.empty() || !has_defaults(shrinkage));
  const bool gives_sigma =
      !model.likelihood.errors || given.has_flat_variance || (given.sigma2_shape && given.sigma2_scale);
  return !given.resolved && !(gives_coefficients && gives_sigma && std::ranges::all_of(predictor.terms, has_prior) &&
                              !model.likelihood.shape);
}

inline StoredForm stored_form(const Definition& model, const AnyPrior& shrinkage,
                              std::function<std::vector<std::string>()> identities) {
  const GlobalVariance global = model.shrinkage.global();
  return {std::move(identities),
          has_defaults(model, shrinkage),
          {.columns = model.predictor.kept,
           .spiked = shrinkage.inclusion() ? model.predictor.shrunk : std::vector<Index>(),
           .shape = model.likelihood.shape ? model.likelihood.shape->name : "",
           .global = global.name.empty() ? "global_scale" : global.name,
           .global_power = global.power}};
}

}  // namespace hybridscan::detail
