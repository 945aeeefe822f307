#pragma once

// Between a Glmm's public structs and its definition.

#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/definition/dependences.hpp>
#include <hybridscan/models/definition/listed_priors.hpp>
#include <hybridscan/models/definition/uncentred_prior.hpp>
#include <hybridscan/models/glmm/detail/keep_rows.hpp>
#include <hybridscan/models/glmm/detail/observations_of.hpp>
#include <hybridscan/models/glmm/spec.hpp>

namespace hybridscan::detail::glmm {

/// A life that is censored at a time of 0 has the likelihood 1.
inline void drop_rows_that_say_nothing(GlmmData& data, const definition::EitherFamily& family) {
  const auto* errors = std::get_if<AnyFamily>(&family);
  std::vector<Index> rows = all_below(data.x.rows());
  if (std::ssize(data.censoring) != data.x.rows() || data.y.size() != data.x.rows()) {
    return;
  }
  const auto says_nothing = [&](Index row) {
    return censoring_of(data.censoring, row) == Censoring::above &&
           (errors == nullptr ? data.y[row] == 0 : errors->transform(data.y[row]) == -infinity);
  };
  if (std::erase_if(rows, says_nothing) > 0) {
    for (Index row = std::ssize(data.lines); row < data.x.rows(); ++row) {
      data.lines.push_back(row + 1);
    }
    keep_rows(data, rows);
  }
}

inline SharedDefinition define_glmm(GlmmData data, const definition::EitherFamily& family, const AnyPrior& prior,
                                    const GlmmSpec& spec) {
  drop_rows_that_say_nothing(data, family);
  definition::Observations observations = observations_of(data);
  definition::Predictor predictor{std::move(data.x), std::move(data.names)};
  for (RandomTerm& term : data.random) {
    predictor.terms.push_back({std::move(term)});
  }
  return define(std::move(predictor), std::move(observations), family, prior,
                {.unshrunk = spec.unshrunk,
                 .standardize = spec.standardize,
                 .drops_determined_columns = !spec.beta_sd,
                 .beta_sd = spec.beta_sd,
                 .sigma2_shape = spec.sigma2_shape,
                 .sigma2_scale = spec.sigma2_scale,
                 .skew = spec.skew,
                 .resolved = spec.resolved,
                 .unadjusted = spec.unadjusted,
                 .priors = spec.priors});
}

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
  return layout;
}

}  // namespace hybridscan::detail::glmm
