#pragma once

// Refuses a prior that is not one, or that is for another model.

#include <cstddef>

#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

/// `k` is the number of unshrunk columns.
inline void check_settings(const Settings& settings, Index k, bool has_sigma) {
  if (const double sd = settings.beta_sd.value_or(1); !(sd >= 1e-150 && sd <= 1e150)) {
    refuse("beta_sd must be from 1e-150 to 1e150, but is ", sd);
  }
  require_positive("sigma2_shape", settings.sigma2_shape.value_or(1));
  require_positive("sigma2_scale", settings.sigma2_scale.value_or(1));
  const bool gives_variance = settings.sigma2_shape || settings.sigma2_scale;
  if (!has_sigma && (gives_variance || settings.skew != 0)) {
    refuse("this model has no sigma of its own, as a discrete family has no sigma and no skew");
  }
  if (settings.kind == PriorKind::flat &&
      (settings.mean || settings.gives_covariance() || (settings.has_flat_variance && gives_variance))) {
    refuse("the flat prior takes no mean, sd, covariance, shape or scale");
  }
  if (settings.mean && (settings.mean->size() != k || !settings.mean->allFinite())) {
    refuse("the prior mean must have ", k, " finite entries");
  }
  if (const auto& given = settings.covariance;
      given && (given->rows() != k || given->cols() != k || !given->allFinite() ||
                !given->isApprox(given->transpose(), 1e-10))) {
    refuse("the prior covariance must be a finite, symmetric ", k, " by ", k, " matrix");
  }
}

inline void check_resolved_prior(const Definition& model) {
  const ResolvedPrior& prior = model.prior;
  const PredictorPrior& own = prior.predictor;
  const Likelihood& likelihood = model.likelihood;
  const auto require = [](bool holds, const auto&... needed) {
    if (!holds) {
      refuse("the resolved prior does not suit this model, which needs ", needed...);
    }
  };
  const auto is_positive = [](double value) { return value > 0 && value < infinity; };

  const Index k = std::ssize(own.unshrunk);
  const Index p = model.predictor.x.cols();
  require(own.kind == PriorKind::flat ||
              (own.mean.size() == k && own.root.rows() == k && own.root.cols() == k && own.centres.size() == p &&
               own.mean.allFinite() && own.root.allFinite() && own.centres.allFinite()),
          "a finite mean and root for ", k, " unshrunk columns, and ", p, " finite centres");
  require(own.kind == PriorKind::flat || model.predictor.span.intercept < 0 ||
              own.centres[find_intercept(model.predictor.x)] == 0,
          "0 as the intercept's centre");
  require(own.kind == PriorKind::independent || likelihood.has_residuals() || k == 0, "the independent prior");
  require(own.freedom == 0 || (is_positive(own.freedom) && !likelihood.has_residuals()),
          "0 as the freedom, or a positive one for a discrete or censored response");
  require(own.category_shape == 0 || (is_positive(own.category_shape) && likelihood.categories() > 0),
          "0 as the categories' shape, or a positive one for an ordered response");
  require(own.stated_freedoms.size() == std::ssize(model.stated.coefficients) && own.stated_freedoms.size() <= k &&
              (own.stated_freedoms.array() >= 0).all() &&
              (own.kind == PriorKind::independent || own.stated_freedoms.size() == 0),
          "a row and its freedom for each stated coefficient");
  require(own.kind != PriorKind::conjugate || model.settings.kind == PriorKind::conjugate,
          "another prior than the conjugate one");

  require(own.terms.size() == model.predictor.terms.size(), model.predictor.terms.size(), " terms");
  for (std::size_t i = 0; i < own.terms.size(); ++i) {
    const Term& term = model.predictor.terms[i];
    const auto& [scales, shape, rate, centred_scales, centres] = own.terms[i];
    const bool is_half_t = scales.size() == term.width() && scales.allFinite() && scales.minCoeff() > 0;
    const bool is_gamma = scales.size() == 0 && term.width() == 1 && is_positive(shape) && is_positive(rate);
    require(is_half_t || is_gamma, "a positive scale for each sd of ", in_quotes(term.group),
            ", or a positive shape and rate for a single one");
    const Index intercept = find_intercept(term.columns);
    require(centred_scales.size() == centres.size() &&
                (centres.size() == 0 || (centres.size() == scales.size() && intercept >= 0 && centres[intercept] == 0 &&
                                         centres.allFinite() && centred_scales.unaryExpr(is_positive).all())),
            "no centres for ", in_quotes(term.group), ", or a centre and a positive scale for each effect");
  }

  if (likelihood.errors && !model.settings.has_flat_variance) {
    require(is_positive(prior.sigma2_shape) && is_positive(prior.sigma2_scale),
            "a positive shape and scale for sigma2");
  } else {
    require(prior.sigma2_shape == 0 && prior.sigma2_scale == 0, "0 as the shape and scale for sigma2");
  }
  if (const auto& shape = likelihood.shape) {
    require(is_positive(prior.shape_root_scale) ||
                (is_positive(prior.shape_prior_shape) && is_positive(prior.shape_prior_rate)),
            "a positive shape and rate for ", shape->name, ", or a positive scale for its root");
    const bool is_usual = prior.shape_prior_shape == shape->prior_shape &&
                          prior.shape_prior_rate == shape->prior_rate && prior.shape_root_scale == shape->root_scale;
    require(is_usual || !likelihood.errors, "its family's own prior for ", shape->name);
  }
  if (const Index cuts = likelihood.share_cuts.size(); cuts > 0) {
    require(model.predictor.span.intercept >= 0, "an unshrunk intercept");
    require(prior.cut_means.size() == cuts && prior.cut_means.allFinite() && is_positive(prior.cut_sd) &&
                prior.middle_cut >= 0 && prior.middle_cut < cuts,
            "a finite mean for each of ", cuts, " cuts, a positive sd, and one of them as the middle cut");
  }
}

}  // namespace hybridscan::detail::definition
