#pragma once

// The default priors of every model. docs/priors.md states them.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/QR>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/priors/horseshoe.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/priors/spike_slab.hpp>

namespace hybridscan::detail::definition {

/// The coefficients whose fit comes as near to 1 in every row as the columns can.
inline Eigen::VectorXd nearest_to_ones(const Definition& model, const Span& span) {
  if (span.intercept >= 0 || span.size() == 0) {
    return Eigen::VectorXd::NullaryExpr(span.size(), [&](Index j) { return j == span.intercept ? 1 : 0; });
  }
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(model.rows());
  const Eigen::VectorXd scaled = span.rows_of(model.predictor.x, 0, model.rows()).colPivHouseholderQr().solve(ones);
  return scaled.cwiseQuotient(span.scales);
}

/// The prior under which the fitted values lie about the response's level, with this sd in each direction. It depends
/// on the columns only through what they span. Combinations that change no fitted value get the same sd, as scaled.
inline PredictorPrior fitted_value_prior(const Definition& model, const Span& span, double sd) {
  const Predictor& predictor = model.predictor;
  const Index k = span.size();
  PredictorPrior prior{.unshrunk = span.columns, .kind = PriorKind::independent};
  prior.centres.setZero(predictor.x.cols());
  prior.centres(predictor.shrunk) = predictor.shrunk_centres;
  prior.centres(span.columns) = span.centres;
  if (k == 0) {
    return prior;
  }
  Eigen::MatrixXd rows(span.fitted_root.rows() + k - span.rank, k);
  rows.topRows(span.fitted_root.rows()) = span.fitted_root;
  if (span.rank < k) {
    const Eigen::MatrixXd directions = span.root.transpose().colPivHouseholderQr().householderQ();
    rows.bottomRows(k - span.rank) = directions.rightCols(k - span.rank).transpose();
  }
  const Eigen::MatrixXd upper = triangular_root(rows);
  prior.root = upper * span.scales.asDiagonal() / sd;

  const double level = model.likelihood.scale.level;
  prior.mean = level == 0 ? Eigen::VectorXd::Zero(k) : Eigen::VectorXd(level * nearest_to_ones(model, span));
  return prior;
}

/// Reflects the root, so that its first row gives the mean fit and no other does, and multiplies that row by `factor`.
/// `sd` is the root's own. Returns false if the columns can fit no part of a constant.
inline bool scale_mean_fit(const Definition& model, const Span& span, double sd, double factor, PredictorPrior& prior) {
  Eigen::VectorXd mirror = prior.root * nearest_to_ones(model, span);
  if (mirror.isZero(0)) {
    return false;
  }
  const double side = std::copysign(1.0, mirror[0]);
  const double spanned = std::min(1.0, sd * mirror.stableNorm());  // how much of a constant the columns can fit
  mirror[0] += side * mirror.stableNorm();
  mirror.stableNormalize();
  prior.root -= 2 * mirror * (mirror.transpose() * prior.root);
  prior.root.row(0) *= -side * std::sqrt(1 - (1 - factor * factor) * spanned * spanned);
  return true;
}

/// The normal prior that a FurtherPredictor states.
inline PredictorPrior further_prior(const Definition& model, const Span& span, const FurtherPredictor& given) {
  PredictorPrior prior = fitted_value_prior(model, span, require_positive("a predictor's spread", given.spread));
  scale_mean_fit(model, span, given.spread, given.spread / require_positive("a predictor's level_sd", given.level_sd),
                 prior);
  return prior;
}

/// The prior of a discrete or censored response. One scale g ~ IG(3 / 2, spread^2 / 2) is estimated for all directions
/// of the fitted values, since no fixed one suits both many columns and saturating doses. The mean fit has the variance
/// 9 g, and the others g; but an ordered family's mean fit belongs to the prior of its categories.
inline PredictorPrior estimated_scale_prior(const Definition& model, const Span& span) {
  constexpr double freedom = 3;
  const Likelihood& likelihood = model.likelihood;
  const double scale = likelihood.scale.spread / std::sqrt(freedom);
  PredictorPrior prior = fitted_value_prior(model, span, scale);
  prior.freedom = freedom;
  if (!scale_mean_fit(model, span, scale, 1.0 / 3, prior)) {
    return prior;
  }
  if (const Index categories = likelihood.categories(); categories > 0) {
    prior.category_shape = 1 / (0.8 + 0.35 * static_cast<double>(std::max<Index>(categories, 3)));
    prior.root.row(0) *= 3 * scale / per_log_odds(likelihood.responses.value().family);
    prior.mean[span.intercept] = -likelihood.mean_offset();
  }
  return prior;
}

/// An sd for that prior which needs no fit. Where every row has a residual it may be too wide, but never too narrow.
inline double wide_fitted_value_sd(const Likelihood& likelihood) {
  if (likelihood.kind != ResponseKind::continuous) {
    return 3 * likelihood.scale.spread;
  }
  return 10 * (likelihood.censoring.empty() ? likelihood.scale.whole : likelihood.scale.spread);
}

/// A weak prior for any columns, which has the form of the model's own.
inline PredictorPrior weak_prior(const Definition& model, const Span& span) {
  if (const auto& given = model.settings.further) {
    return further_prior(model, span, *given);
  }
  return model.prior.predictor.freedom > 0 ? estimated_scale_prior(model, span)
                                           : fitted_value_prior(model, span, wide_fitted_value_sd(model.likelihood));
}

/// The sd for a plain regression, in which neither a gross nor a far row counts.
inline double robust_fitted_value_sd(const Definition& model, const std::vector<Index>& gross_rows) {
  const ResponseScale& scale = model.likelihood.scale;
  Eigen::ArrayXd weights = model.predictor.weights_in_prior;
  weights(gross_rows) = 0;
  const double squares = (weights * ((model.likelihood.response.array() - scale.level) / scale.whole).square()).sum();
  return 10 * scale.whole * (squares > 0 ? std::sqrt(squares / weights.sum()) : 1);
}

/// The normal prior whose covariance the settings give.
inline PredictorPrior given_normal_prior(const Definition& model) {
  const Settings& settings = model.settings;
  const Index k = model.predictor.span.size();
  PredictorPrior prior{.kind = settings.kind.value_or(PriorKind::independent),
                       .mean = settings.mean.value_or(Eigen::VectorXd::Zero(k)),
                       .root = Eigen::MatrixXd::Identity(k, k) / settings.beta_sd.value_or(1),
                       .centres = Eigen::VectorXd::Zero(model.predictor.x.cols())};
  if (settings.covariance) {
    const Eigen::LLT<Eigen::MatrixXd> cholesky(*settings.covariance);
    if (!is_positive_definite(cholesky)) {
      refuse("the prior covariance must be positive definite");
    }
    cholesky.matrixL().solveInPlace(prior.root);
  }
  return prior;
}

/// The default prior's margin over the other coefficients, and below its rows one for each stated coefficient. An
/// ordered family's first row, which is the mean fit, stays as it is.
inline PredictorPrior with_stated_rows(PredictorPrior prior, const std::vector<Index>& unshrunk, Index intercept,
                                       const std::map<Index, StatedLaw>& stated) {
  const Index kept_rows = prior.category_shape > 0 ? 1 : 0;
  std::vector<Index> order = all_below(std::ssize(unshrunk));
  std::erase_if(order, [&](Index j) { return kept_rows > 0 && j == intercept; });
  std::stable_partition(order.begin(), order.end(),
                        [&](Index j) { return stated.contains(unshrunk[static_cast<std::size_t>(j)]); });
  const Index count = std::ssize(stated);
  const std::vector<Index> others(order.begin() + count, order.end());
  const Index rest = std::ssize(others);

  // With the stated columns first, a triangular root's last block is the root of the others' margin.
  const Eigen::MatrixXd upper = triangular_root(prior.root.bottomRows(count + rest)(Eigen::indexing::all, order));
  prior.root.bottomRows(count + rest).setZero();
  prior.root.middleRows(kept_rows, rest)(Eigen::indexing::all, others) = upper.bottomRightCorner(rest, rest);
  prior.freedom = rest > 0 ? prior.freedom : 0;
  prior.stated_freedoms.resize(count);
  for (Index i = 0; i < count; ++i) {
    const Index j = order[static_cast<std::size_t>(i)];
    const StatedLaw& law = stated.at(unshrunk[static_cast<std::size_t>(j)]);
    if (kept_rows > 0) {
      prior.mean[intercept] -= prior.root(0, j) / prior.root(0, intercept) * (law.location - prior.mean[j]);
    }
    prior.root(kept_rows + rest + i, j) = 1 / law.scale;
    prior.mean[j] = law.location;
    prior.stated_freedoms[i] = law.freedom;
  }
  return prior;
}

/// The scale of each sd's half-t: at that sd, the effect varies as much as the response. A smooth's sd is mostly that
/// of its broadest bend, so a curve with several bends needs a far larger one.
inline Eigen::VectorXd default_sd_scales(const Term& term, const ResponseScale& scale) {
  return (term.is_smooth() ? 5 : 1) * scale.spread * term.sizes().cwiseInverse();
}

/// Intercepts and slopes may be independent where the columns are 0 or at their means, and a prior for either place
/// is wrong for the other. So a term that has both gets a mixture.
inline TermPrior half_t_prior(const Term& term, const ResponseScale& scale) {
  if (term.sd_scale) {
    return {Eigen::VectorXd::Constant(term.width(), *term.sd_scale)};
  }
  TermPrior prior{default_sd_scales(term, scale)};
  const Index intercept = find_intercept(term.columns);
  if (intercept >= 0 && term.width() > 1) {
    prior.centred_scales = prior.sd_scales;
    prior.centres.setZero(term.width());
  }
  for (Index k = 0; k < prior.centres.size(); ++k) {
    const double mean = exact_mean(term.columns.col(k));
    if (const double sd = root_mean_square(term.columns.col(k), mean); sd > 0) {
      prior.centres[k] = mean;
      prior.centred_scales[k] = scale.spread / sd;
    }
  }
  return prior;
}

/// The centre of a plain regression's prior for sigma^2, from a residual size on `freedom` degrees of freedom. That
/// prior uses the data a second time, and the factor gives 90% intervals back the width that Student's t has.
inline double plain_noise_variance(double sigma, Index freedom) {
  return sigma * sigma * (freedom >= 1 ? std::exp(2.2 / static_cast<double>(freedom)) : 1);
}

/// The total variance of the shrunk columns, as scaled, about the unshrunk ones, at the rows' mean weight.
inline double shrunk_column_variance(const Definition& model) {
  const Predictor& predictor = model.predictor;
  const Span& span = predictor.span;
  Eigen::MatrixXd basis = Eigen::MatrixXd::Identity(model.rows(), predictor.shrunk.empty() ? 0 : span.rank);
  if (basis.size() > 0) {
    basis.applyOnTheLeft(span.rows_of(predictor.x, 0, model.rows()).colPivHouseholderQr().householderQ());
  }
  double total = 0;
  for (Index j = 0; j < std::ssize(predictor.shrunk); ++j) {
    const Eigen::VectorXd column =
        predictor.shrunk_scales[j] *
        (predictor.x.col(predictor.shrunk[static_cast<std::size_t>(j)]).array() - predictor.shrunk_centres[j]);
    const double left = (column - basis * (basis.transpose() * column)).squaredNorm();
    total += left > 1e-18 * column.squaredNorm() ? left / static_cast<double>(model.rows()) : 0;
  }
  return (total > 0 ? total : 1) * model.likelihood.root_weights.array().square().mean();
}

/// Under a given sd each cut is normal about 0. Otherwise its row in the design is its distance from the mean fit, in
/// log odds.
inline void set_cut_prior(const Definition& model, ResolvedPrior& prior) {
  const Likelihood& likelihood = model.likelihood;
  prior.middle_cut = likelihood.middle_cut();
  prior.cut_sd = model.settings.beta_sd.value_or(per_log_odds(likelihood.responses.value().family));
  prior.cut_means.setConstant(likelihood.share_cuts.size(), model.settings.beta_sd ? 0 : likelihood.mean_offset());
}

/// A rate that is left out expects the term to add a hundredth of the noise's variance to a row.
inline TermPrior gamma_prior_of(const Term& term, double noise_variance) {
  const double shape = term.precision_shape.value_or(0.5);
  return {.shape = shape,
          .rate = term.precision_rate.value_or(0.01 * shape * noise_variance / term.sizes().squaredNorm())};
}

/// Sets the priors that the pilot's residuals scale: those of sigma^2 and of the precisions that have a gamma prior.
inline void set_variance_priors(const Definition& model, ResolvedPrior& prior) {
  constexpr double plain_shape = 1.5;  // Theorem 2 then covers every bundled family under HS and SS.
  constexpr double vague_shape = 0.05;
  const Settings& settings = model.settings;
  const Pilot& pilot = model.pilot;
  const double variance = model.scales.noise_variance;
  if (!settings.has_flat_variance) {
    const bool is_plain = model.is_plain_regression() && prior.predictor.kind != PriorKind::flat;
    prior.sigma2_shape = settings.sigma2_shape.value_or(is_plain ? plain_shape : vague_shape);
    prior.sigma2_scale = settings.sigma2_scale.value_or(
        prior.sigma2_shape * (is_plain ? plain_noise_variance(pilot.params.sigma, pilot.freedom) : variance));
  }
  for (std::size_t i = 0; i < model.predictor.terms.size(); ++i) {
    if (const Term& term = model.predictor.terms[i]; term.has_gamma_prior()) {
      prior.predictor.terms[i] = gamma_prior_of(term, variance);
    }
  }
}

/// The numbers that a bundled policy chooses for itself at these scales.
inline ShrinkageDefaults shrinkage_defaults(const AnyPrior& policy, const PriorScales& scales) {
  ShrinkageDefaults defaults{scales};
  const AnyPrior settled = policy.settled(scales);
  if (const auto* normal_gamma = settled.target<NormalGamma>()) {
    defaults.shape = normal_gamma->shape();
    defaults.rate_prior_rate = normal_gamma->rate_prior_rate();
    defaults.global_scale = normal_gamma->global_scale().value_or(0);
  } else if (const auto* horseshoe = settled.target<Horseshoe>()) {
    defaults.global_scale = horseshoe->global_scale.value_or(0);
  } else if (const auto* spike_slab = settled.target<SpikeSlab>()) {
    defaults.slab_scale = spike_slab->slab_scale.value_or(0);
  }
  return defaults;
}

/// The policy with those numbers, whatever it would choose now.
inline AnyPrior with_defaults(const AnyPrior& policy, const ShrinkageDefaults& defaults) {
  if (const auto* normal_gamma = policy.target<NormalGamma>()) {
    const NormalGamma prior(defaults.shape, normal_gamma->rate());
    return defaults.global_scale > 0 && !prior.rate() ? prior.with_estimated_shape(defaults.global_scale)
                                                      : prior.with_rate_prior_rate(defaults.rate_prior_rate);
  }
  if (policy.target<Horseshoe>() != nullptr) {
    return Horseshoe{defaults.global_scale};
  }
  if (const auto* spike_slab = policy.target<SpikeSlab>()) {
    return SpikeSlab{spike_slab->slab_shape, defaults.slab_scale, spike_slab->inclusion_prior};
  }
  return policy.settled(defaults.scales);
}

}  // namespace hybridscan::detail::definition
