#pragma once

// From a request and its columns to one of the bundled models.

#include <cstddef>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/analysis/columns.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/models/glmm/glmm.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/shrinkage_mixed/certified.hpp>
#include <hybridscan/models/student_t/location.hpp>

namespace hybridscan::detail::analysis {

/// Any bundled model, with its sampler chosen.
struct Model {
  std::function<Fit(const Options&)> fit;
  std::vector<std::string> warnings;
  std::vector<std::string> variables;
  /// GlmmPrior::listed.
  std::vector<std::string> priors{};
};

/// Writes the model's prior into the recipe.
template <class Bundled>
Model with_sampler(const Bundled& model, Recipe& recipe) {
  const Sampling& sampling = recipe.request.sampling;
  const Method method{sampler_named(sampling.sampler), sampling.variance_probability};
  static_cast<void>(model.certificate(method));  // refuses a sampler that the model lacks
  recipe.prior = model.resolved_prior();
  return {[=](const Options& options) { return hybridscan::fit(model, options, method); }, model.warnings(),
          model.variables().names};
}

inline std::vector<Index> unshrunk_columns(const Request& request, const Design& design) {
  try {
    return design.unshrunk(request.unshrunk);
  } catch (const std::invalid_argument& error) {
    refuse("`unshrunk`: ", error.what());
  }
}

inline Model composed_model(const Design& design, Recipe& recipe) {
  const Request& request = recipe.request;
  if (request.prior_only && request.loo) {
    refuse("`loo` needs a posterior, and `prior_only` has none");
  }
  GlmmData data = design;
  for (RandomTerm& term : data.random) {
    term.sd_scale = term.is_smooth() ? std::nullopt : request.group_scale;
  }
  const GlmmSpec spec{.unshrunk = unshrunk_columns(request, design),
                      .beta_sd = request.beta_sd,
                      .sigma2_shape = request.sigma2_shape,
                      .sigma2_scale = request.sigma2_scale,
                      .standardize = request.standardize,
                      .skew = request.scale.empty() ? request.skew : 0,
                      .resolved = recipe.prior,
                      .unadjusted = request.unadjusted,
                      .priors = request.priors,
                      .prior_only = request.prior_only};
  const auto with_family = [&](const auto& family) {
    const Glmm model(std::move(data), family, make_prior(request), spec);
    recipe.layout = model.layout();
    Model sampled = with_sampler(model, recipe);
    sampled.priors = model.prior().listed;
    if (const std::size_t shrunk = recipe.prior.value().predictor.shrunk.size(); shrunk > 0) {
      sampled.priors.insert(sampled.priors.begin(), text(shrunk, " shrunk coefficient", shrunk == 1 ? "" : "s", " ~ ",
                                                         prior_of(request).names[0]));
    }
    return sampled;
  };
  return std::visit(with_family, make_family(request));
}

inline Model location_model(const Design& design, Recipe& recipe) {
  const Request& request = recipe.request;
  if (request.mu_mean.has_value() != request.mu_sd.has_value()) {
    refuse("`mu_mean` and `mu_sd` must be given together");
  }
  const auto mu = request.mu_sd ? std::optional(NormalPrior{*request.mu_mean, *request.mu_sd}) : std::nullopt;
  return with_sampler(StudentTLocation(design.y, student_t_of(request).nu(), mu, recipe.prior), recipe);
}

inline Model robust_model(const Design& design, Recipe& recipe) {
  const Request& request = recipe.request;
  const auto kind = find_name(prior_kinds(), request.prior_kind, "kind of prior");
  RegressionSpec spec{.prior = {.kind = static_cast<PriorKind>(kind),
                                .sigma2_shape = request.sigma2_shape,
                                .sigma2_scale = request.sigma2_scale},
                      .skew = request.skew,
                      .names = design.names,
                      .lines = design.lines,
                      .resolved = recipe.prior};
  if (const auto sd = request.beta_sd) {
    spec.prior.covariance =
        require_positive("beta_sd", *sd) * *sd * Eigen::MatrixXd::Identity(design.x.cols(), design.x.cols());
  }
  const EitherFamily family = make_family(request);
  const auto* errors = std::get_if<AnyFamily>(&family);
  if (const auto* t = errors == nullptr ? nullptr : errors->target<StudentT>()) {
    return with_sampler(RobustRegression(design.x, design.y, *t, spec), recipe);
  }
  if (const auto* hyperbolic = errors == nullptr ? nullptr : errors->target<Hyperbolic>()) {
    return with_sampler(RobustRegression(design.x, design.y, *hyperbolic, spec), recipe);
  }
  refuse("`robust` has t, hyperbolic or laplace errors; use `fit` with `family = ", request.family, "`");
}

/// The nearest spec that Theorem 1 covers, or the one that the recipe's prior records.
inline MixedSpec certified(MixedSpec spec, const Design& design, Recipe& recipe) {
  const std::string& sampler = recipe.request.sampling.sampler;
  if (sampler == "ss" || sampler == "rs") {
    refuse("no prior makes Theorem 1 cover `sampler = ", sampler, "`; `certified` needs auto, hs or hss");
  }
  if (!recipe.prior) {
    CertifiedSpec nearest = nearest_certified(design.x, design.y, std::move(spec));
    recipe.changes = std::move(nearest.changes);
    recipe.request.shrinkage_rate = nearest.spec.shrinkage_rate;
    return std::move(nearest.spec);
  }
  const ResolvedPrior& prior = *recipe.prior;
  spec.unshrunk.clear();
  spec.noise = {prior.sigma2_shape, prior.sigma2_scale};
  spec.shrinkage_shape = prior.predictor.shrinkage.shape;
  for (std::size_t i = 0; i < spec.factors.size(); ++i) {
    spec.factors[i].precision = {prior.predictor.terms.at(i).shape, prior.predictor.terms.at(i).rate};
    spec.factors[i].sd_scale.reset();
  }
  return spec;
}

inline Model mixed_model(const Design& design, Recipe& recipe) {
  const Request& request = recipe.request;
  const auto theta_draw = find_name({"auto", "cholesky", "wide", "sparse"}, request.theta_draw, "theta draw");
  MixedSpec spec{.unshrunk = unshrunk_columns(request, design),
                 .factors = design.factors,
                 .noise = {request.sigma2_shape, request.sigma2_scale},
                 .shrinkage_shape = request.shrinkage_shape,
                 .shrinkage_rate = request.shrinkage_rate,
                 .standardize = request.standardize,
                 .theta_draw = static_cast<ThetaDraw>(theta_draw),
                 .names = design.names,
                 .lines = design.lines,
                 .resolved = recipe.prior};
  for (RandomFactor& factor : spec.factors) {
    factor.precision = {request.group_shape, request.group_rate};
    factor.sd_scale = request.group_scale;
  }
  if (request.certified) {
    spec = certified(std::move(spec), design, recipe);
  }
  return with_sampler(MixedModel(design.x, design.y, spec), recipe);
}

/// Under the recipe's prior, if it has one. It fills in the rest of the recipe.
inline Model make_model(const Design& design, Recipe& recipe) {
  prior_of(recipe.request);  // refuses the settings of another prior
  if (design.schema.coding != coding_of(recipe.request) || design.schema.kind != response_of(recipe.request).kind) {
    refuse("the design's schema must have the family's kind of response, and Coding::composed for `fit` alone");
  }
  if (std::ssize(design.names) != design.x.cols()) {
    refuse("the design must name its ", design.x.cols(), " columns, but has ", design.names.size(), " names");
  }
  recipe.schema = design.schema;
  recipe.layout.skew = recipe.request.skew;
  const std::string& preset = recipe.request.preset;
  if (preset == "location") {
    return location_model(design, recipe);
  }
  if (preset == "robust") {
    return robust_model(design, recipe);
  }
  return preset == "mixed" ? mixed_model(design, recipe) : composed_model(design, recipe);
}

}  // namespace hybridscan::detail::analysis
