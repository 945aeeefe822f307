#pragma once

// What a Glmm shows of its definition.

#include <tuple>
#include <utility>

#include <hybridscan/models/definition/dependences.hpp>
#include <hybridscan/models/definition/listed_priors.hpp>
#include <hybridscan/models/definition/uncentred_prior.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/glmm/spec.hpp>

namespace hybridscan::detail::glmm {

inline GlmmPrior prior_of(const Definition& model) {
  const ResolvedPrior& resolved = model.prior;
  GlmmPrior prior{.unshrunk = resolved.predictor.unshrunk,
                  .cut_sd = resolved.cut_sd,
                  .cut_means = resolved.cut_means,
                  .freedom = resolved.predictor.freedom,
                  .category_shape = resolved.predictor.category_shape};
  Eigen::MatrixXd deviations = prior_deviations(model);
  prior.listed = listed_priors(model, deviations);
  std::tie(prior.mean, prior.covariance) = uncentred_prior(model, std::move(deviations));
  if (model.likelihood.errors) {
    prior.sigma2_shape = resolved.sigma2_shape;
    prior.sigma2_scale = resolved.sigma2_scale;
  }
  for (const TermPrior& term : resolved.predictor.terms) {
    prior.sd_scales.push_back(term.sd_scales);
  }
  for (const SharedDefinition& other : model.further) {
    append(prior.listed, prior_of(*other).listed);
  }
  return prior;
}

inline GlmmLayout layout_of(const Definition& model) {
  const definition::Predictor& predictor = model.predictor;
  GlmmLayout layout{.dropped = predictor.names_of(predictor.all_but(predictor.kept)),
                    .skew = model.likelihood.skew,
                    .coefficients = std::ssize(predictor.kept),
                    .dependences = dependences_of_dropped(predictor)};
  for (const RandomTerm& term : predictor.terms) {
    if (!term.covariance.empty()) {
      layout.related_groups.push_back(term.group);
    }
    if (term.is_smooth()) {
      layout.smooths.push_back(term.group);
    }
  }
  for (const SharedDefinition& other : model.further) {
    layout.further.push_back(layout_of(*other));
  }
  layout.blocks = blocks_of(model);
  return layout;
}

}  // namespace hybridscan::detail::glmm
