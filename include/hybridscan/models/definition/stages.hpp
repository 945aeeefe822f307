#pragma once

// The stages that take one predictor from its columns to its warnings.

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/models/definition/column_warnings.hpp>
#include <hybridscan/models/definition/continuous_pilot.hpp>
#include <hybridscan/models/definition/far_row_check.hpp>
#include <hybridscan/models/definition/prior_checks.hpp>
#include <hybridscan/models/definition/propriety.hpp>
#include <hybridscan/models/definition/response_warnings.hpp>
#include <hybridscan/models/definition/term_warnings.hpp>
#include <hybridscan/models/definition/variance_modes.hpp>

namespace hybridscan::detail::definition {

inline constexpr Index most_unshrunk_columns = 5000;

/// Gives each column its role, and measures the columns and the rows.
inline void complete_predictor(Definition& model) {
  Predictor& predictor = model.predictor;
  const Settings& settings = model.settings;
  const bool has_cuts = model.likelihood.kind == ResponseKind::ordered;
  for (Term& term : predictor.terms) {
    complete_term(term, model.rows());
  }
  predictor.given_columns = predictor.x.cols();
  if (has_cuts && find_intercept(predictor.x) < 0) {
    predictor.x.conservativeResizeLike(Eigen::MatrixXd::Ones(model.rows(), predictor.given_columns + 1));
    predictor.names.emplace_back("intercept");
  }
  if (!settings.resolved && !model.shrinkage.shrinks() && predictor.x.cols() > most_unshrunk_columns) {
    refuse("there are ", predictor.x.cols(), " columns, and the limit is ", most_unshrunk_columns,
           " unless a prior shrinks them, such as the horseshoe");
  }
  if (const auto& priors = settings.resolved ? settings.resolved->stated : settings.priors; !priors.empty()) {
    model.stated = PriorBinder(predictor, model.likelihood, settings, model.shrinkage.shrinks()).bind(priors);
  }
  std::vector<Index> stated;
  stated.reserve(model.stated.coefficients.size());
  for (const auto& [column, law] : model.stated.coefficients) {
    stated.push_back(column);
  }
  ColumnSpace space = settings.resolved ? take_roles(predictor, settings.resolved->predictor, model.shrinkage.shrinks())
                                        : choose_roles(predictor, settings, model.shrinkage.shrinks(), stated);
  predictor.kept = predictor.used();
  if (predictor.kept.empty() && predictor.terms.empty()) {
    refuse("the model needs at least one coefficient or random term");
  }
  if (has_cuts) {
    std::erase(predictor.kept, find_intercept(predictor.x));
  }
  const auto k = static_cast<double>(predictor.unshrunk.size());
  require_memory(200 * k * k, text("the matrices for ", predictor.unshrunk.size(), " coefficients"),
                 "shrink them, as the mixed model does");

  // The search for far rows costs as much as some iterations of a plain regression, and far more than one of the
  // others.
  const auto rows = static_cast<double>(model.rows());
  const auto p = static_cast<double>(predictor.kept.size());
  const bool seeks_far_rows = model.is_plain_regression() || (3 * p <= rows && rows * p * p <= 2e9);
  predictor.remoteness = RemotenessFinder(predictor.x, seeks_far_rows ? predictor.kept : std::vector<Index>()).find();
  predictor.weights_in_prior = predictor.remoteness.weights_in_prior().cwiseProduct(model.likelihood.counts());
  predictor.span = Span(std::move(space), predictor.x, predictor.weights_in_prior);
  scale_shrunk_columns(predictor, settings.standardize);
}

/// The default prior of a plain regression's coefficients. A first fit, under a wider prior, finds the gross rows.
inline PredictorPrior plain_coefficient_prior(const Definition& model) {
  const Span& span = model.predictor.span;
  const double wide_sd = wide_fitted_value_sd(model.likelihood);
  PredictorPrior prior = fitted_value_prior(model, span, wide_sd);
  if (const auto& mean = model.settings.mean) {
    prior.mean = *mean;
    if (span.intercept >= 0) {
      prior.mean[span.intercept] += span.centres.dot(*mean);
    }
  }
  const Pilot first = fit_unshrunk_robustly(model, prior);
  prior.root *= wide_sd / robust_fitted_value_sd(model, first.gross_rows);
  if (model.settings.kind == PriorKind::conjugate) {
    const double sigma = first.residual_size / family::error_unit(model.likelihood.errors.value());
    prior.kind = PriorKind::conjugate;
    prior.root *= std::sqrt(plain_noise_variance(sigma, first.freedom));
  }
  return prior;
}

inline PredictorPrior coefficient_prior(const Definition& model) {
  if (model.settings.gives_covariance()) {
    return given_normal_prior(model);
  }
  const Likelihood& likelihood = model.likelihood;
  const bool lacks_sigma = likelihood.kind == ResponseKind::continuous && !likelihood.errors;
  if (model.settings.further || (lacks_sigma && likelihood.censoring.empty())) {
    return weak_prior(model, model.predictor.span);
  }
  // A flat prior would leave no posterior under separation, or where all the rows of some level are censored.
  if (!model.likelihood.has_residuals()) {
    return estimated_scale_prior(model, model.predictor.span);
  }
  // Beside shrunk columns or random terms it is flat: a fit without those would take the rows that they explain for
  // outliers, and scale the prior by the rest.
  if (model.settings.kind == PriorKind::flat || !model.is_plain_regression()) {
    return {};
  }
  return plain_coefficient_prior(model);
}

/// All of the prior that the pilot needs. set_variance_priors() and shrinkage_defaults() complete it.
inline ResolvedPrior prior_before_pilot(const Definition& model) {
  const Predictor& predictor = model.predictor;
  const Likelihood& likelihood = model.likelihood;
  ResolvedPrior prior{.predictor = coefficient_prior(model), .stated = model.settings.priors};
  if (!model.stated.coefficients.empty()) {
    const bool is_flat = prior.predictor.kind == PriorKind::flat;
    prior.predictor = with_stated_rows(is_flat ? weak_prior(model, predictor.span) : prior.predictor,
                                       predictor.unshrunk, predictor.span.intercept, model.stated.coefficients);
  }
  prior.predictor.unshrunk = predictor.unshrunk;
  prior.predictor.shrunk = predictor.shrunk;
  for (const Term& term : predictor.terms) {
    const bool is_stated = model.stated.covers(prior.predictor.terms.size(), term.width());
    const TermPrior usual = half_t_prior(term, likelihood.scale);
    prior.predictor.terms.push_back(is_stated ? TermPrior{usual.sd_scales} : usual);
  }
  if (likelihood.shape) {
    prior.shape_prior_shape = likelihood.shape->prior_shape;
    prior.shape_prior_rate = likelihood.shape->prior_rate;
    prior.shape_root_scale = likelihood.shape->root_scale;
  }
  if (likelihood.kind == ResponseKind::ordered) {
    set_cut_prior(model, prior);
  }
  return prior;
}

/// A discrete family evaluates the prior of its own parameters together with its likelihood.
inline void give_family_its_prior(const ResolvedPrior& prior, const StatedPriors& stated, Likelihood& likelihood) {
  if (likelihood.shape) {
    likelihood.shape->prior_shape = prior.shape_prior_shape;
    likelihood.shape->prior_rate = prior.shape_prior_rate;
    likelihood.shape->root_scale = prior.shape_root_scale;
    if (stated.shape) {
      const double least = likelihood.shape->name == "nu" ? 0 : -infinity;  // That cuts nu at 1.
      likelihood.shape->log_density = [law = *stated.shape, least](double log_shape) {
        return log_shape >= least ? law.log_density_of_log(log_shape) : -infinity;
      };
    }
  }
  if (auto& responses = likelihood.responses) {
    responses->shape = likelihood.shape;
    responses->prior_rows = {prior.predictor, likelihood.categories()};
    if (likelihood.kind == ResponseKind::ordered) {
      responses->middle_cut = prior.middle_cut;
      responses->cut_centres = prior.cut_means.array() - prior.cut_means[prior.middle_cut];
      responses->cut_sd = prior.cut_sd;
    }
  }
}

/// The mean square of each of the pilot's effects, but no more than its usual variance; a quarter of that if none was
/// fitted.
inline std::vector<Eigen::MatrixXd> pilot_covariances(const Definition& model) {
  std::vector<Eigen::MatrixXd> covariances;
  for (std::size_t i = 0; i < model.predictor.terms.size(); ++i) {
    const Term& term = model.predictor.terms[i];
    const Eigen::MatrixXd& effects = model.pilot.params.effects[i];
    Eigen::MatrixXd independent = term.covariance.empty() ? effects : term.known.inverse * effects;
    if (const Eigen::VectorXd& centres = model.prior.predictor.terms[i].centres; centres.size() > 0) {
      independent.col(find_intercept(term.columns)) += effects * centres;
    }
    const Eigen::ArrayXd found = independent.cwiseAbs2().colwise().mean();
    const Eigen::ArrayXd usual = usual_sds(model, i).cwiseAbs2();
    covariances.emplace_back((found > 1e-20 * usual).select(found.min(usual), usual / 4).matrix().asDiagonal());
  }
  return covariances;
}

/// As far as it needs no pilot.
inline void resolve_prior(Definition& model) {
  const std::optional<ResolvedPrior>& given = model.settings.resolved;
  model.prior = given ? *given : prior_before_pilot(model);
  if (given) {
    check_resolved_prior(model);
  }
  if (model.prior.predictor.kind == PriorKind::flat) {
    require_full_rank(model, model.settings.has_flat_variance);
  } else if (model.stated.asks_for_flat) {
    refuse(
        "a coefficient's prior can be flat only where that is the default, and no other coefficient has a prior; give "
        "a wide normal");
  }
  if (model.likelihood.has_dispersion()) {
    require_noise(model);
  }
  give_family_its_prior(model.prior, model.stated, model.likelihood);
  if (!model.first_guess) {  // Otherwise they are those of the model that gave it.
    model.scales = {static_cast<double>(model.rows()), static_cast<double>(model.predictor.shrunk.size()),
                    shrunk_column_variance(model), std::pow(model.likelihood.scale.spread, 2)};
  }
}

/// It completes the prior.
inline void fit_pilot(Definition& model) {
  if (model.likelihood.errors) {
    model.pilot = continuous_pilot(model);
    if (model.stated.sigma && model.pilot.fits_exactly) {
      refuse(
          "the model fits every row exactly, so only a prior that vanishes at 0 keeps sigma from it; leave sigma its "
          "default");
    }
    model.scales.response_variance = std::pow(model.pilot.spread, 2);
    model.scales.noise_variance = std::pow(model.pilot.params.sigma, 2);
  } else {
    model.pilot = discrete_pilot(model, model.predictor.span, model.prior.predictor);
  }
  if (model.settings.has_flat_variance) {
    require_residuals(model);
  }

  ShrinkageDefaults& defaults = model.prior.predictor.shrinkage;
  if (!model.settings.resolved) {
    if (model.likelihood.errors) {
      set_variance_priors(model, model.prior);
    }
    defaults = shrinkage_defaults(model.shrinkage, model.scales);
  }
  model.shrinkage = with_defaults(model.shrinkage, defaults);
  require_positive("the global variance", model.shrinkage.global().value);
  const InclusionPrior inclusion = model.shrinkage.inclusion().value_or(InclusionPrior{});
  require_positive("the inclusion prior's a", inclusion.a);
  require_positive("the inclusion prior's b", inclusion.b);
  model.pilot.params.covariances = pilot_covariances(model);
}

/// A further predictor's likelihood has the response of the mean's, which speaks for both.
inline void find_warnings(Definition& model) {
  const bool is_further = model.settings.further.has_value();
  for (const Warning& warning :
       {dropped_column_warning(model.predictor), collinearity_warning(model.predictor),
        discrete_response_warning(model.likelihood), tied_response_warning(model), noise_tail_warning(model),
        pilot_outlier_warning(model), is_further ? Warning() : censoring_warning(model),
        empty_category_warning(model.likelihood), separation_warning(model),
        is_further ? Warning() : offset_warning(model.likelihood), variance_mode_warning(model)}) {
    if (warning) {
      model.warnings.push_back(*warning);
    }
  }
  for (std::size_t i = 0; i < model.predictor.terms.size(); ++i) {
    append(model.warnings, term_warnings(model, i));
  }
  check_far_rows(model);
}

/// Refuses two slips that would otherwise end in a matrix that double precision cannot factor.
inline void require_workable_response(const Definition& model) {
  constexpr double widest_offsets = 25;
  const Likelihood& likelihood = model.likelihood;
  if (model.settings.resolved || model.settings.further) {
    return;
  }
  if (const Warning slip = offset_warning(likelihood); slip && likelihood.offset.maxCoeff() > widest_offsets) {
    refuse(*slip);
  }
  const bool has_noise = likelihood.errors || likelihood.has_dispersion();
  for (const Term& term : model.predictor.terms) {
    if (const Warning slip = constant_response_warning(likelihood, term);
        slip && has_noise && !model.settings.sigma2_scale) {
      refuse(*slip);
    }
  }
}

}  // namespace hybridscan::detail::definition
