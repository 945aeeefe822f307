#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/definition/fit_warnings.hpp>
#include <hybridscan/models/definition/further_predictors.hpp>
#include <hybridscan/models/definition/predictor_draws.hpp>
#include <hybridscan/models/definition/prior_only.hpp>
#include <hybridscan/models/definition/prior_sensitivity.hpp>

namespace hybridscan::detail::definition {

inline Likelihood likelihood_of(Observations data, const EitherFamily& family, const GivenPredictor& mean) {
  const bool has_intercept = find_intercept(mean.predictor.x) >= 0;
  if (const auto* errors = std::get_if<AnyFamily>(&family)) {
    return continuous_likelihood(std::move(data), *errors, mean.settings.skew, has_intercept);
  }
  const auto& discrete = std::get<AnyDiscreteFamily>(family);
  return discrete.kind() == ResponseKind::continuous ? likelihood_of_errors(std::move(data), discrete, has_intercept)
                                                     : discrete_likelihood(std::move(data), discrete);
}

/// A warning that every category has is given once. Any other names its predictor.
inline std::vector<std::string> labelled(const std::vector<const Definition*>& predictors,
                                         const std::vector<std::vector<std::string>>& warnings) {
  std::vector<std::string> all;
  for (std::size_t k = 0; k < predictors.size(); ++k) {
    const std::string& name = predictors[k]->settings.name;
    for (const std::string& warning : warnings[k]) {
      const bool is_common = predictors[k]->likelihood.kind == ResponseKind::categorical &&
                             std::ranges::all_of(warnings, [&](const auto& own) { return is_among(own, warning); });
      if (!is_common || k == 0) {
        all.push_back(name.empty() || is_common ? warning : text("in the predictor ", in_quotes(name), ", ", warning));
      }
    }
  }
  return all;
}

inline void require_bound_priors(const std::vector<Definition>& predictors) {
  for (const std::string& name : predictors[0].stated.unbound) {
    if (std::ranges::all_of(predictors, [&](const Definition& one) { return is_among(one.stated.unbound, name); })) {
      std::vector<std::string> known;
      std::ranges::for_each(predictors, [&](const Definition& one) { append(known, one.stated.names); });
      refuse_name(known, name, name == "beta" ? "unshrunk coefficient for the prior" : "parameter for the prior");
    }
  }
}

HYBRIDSCAN_COMPILED_ONCE std::vector<Definition> define_predictors(std::vector<GivenPredictor> given, Observations data,
                                                                   const EitherFamily& family,
                                                                   const AnyPrior& shrinkage) {
  for (GivenPredictor& one : given) {
    one.predictor.names = checked_names(one.predictor.x, data.y, one.predictor.names);
    check_settings(one.settings, one.predictor.x.cols(), std::holds_alternative<AnyFamily>(family));
  }
  Likelihood likelihood = likelihood_of(std::move(data), family, given[0]);
  std::vector<Definition> all;
  all.push_back({std::move(given[0].predictor), std::move(likelihood), shrinkage, std::move(given[0].settings)});
  add_further_predictors(all, std::span(given).subspan(1));
  for (Definition& model : all) {
    complete_predictor(model);
    require_workable_response(model);
    resolve_prior(model);
  }
  if (all.size() > 1) {
    couple_predictors(all);
  }
  for (Definition& model : all) {
    fit_pilot(model);
    if (!model.settings.prior_only) {
      find_variance_modes(model);
      find_warnings(model);
    }
  }
  return all;
}

HYBRIDSCAN_COMPILED_ONCE SharedDefinition join(std::vector<Definition> predictors) {
  require_bound_priors(predictors);
  Definition& mean = predictors[0];
  if (mean.settings.prior_only) {
    require_priors_to_sample(predictors);
  }
  std::vector<std::vector<std::string>> warnings{mean.warnings};
  for (Definition& other : std::span(predictors).subspan(1)) {
    warnings.push_back(other.warnings);
    mean.prior.further.push_back(other.prior);
    mean.further.push_back(std::make_shared<const Definition>(std::move(other)));
  }
  mean.warnings = labelled(mean.predictors(), warnings);
  if (const Warning warning = baseline_warning(mean)) {
    mean.warnings.push_back(*warning);
    mean.pilot.orders_perfectly = true;
  }
  return std::make_shared<const Definition>(std::move(mean));
}

HYBRIDSCAN_COMPILED_ONCE SharedDefinition define(Predictor predictor, Observations data, const EitherFamily& family,
                                                 const AnyPrior& shrinkage, Settings settings) {
  std::vector<GivenPredictor> given;
  given.push_back({std::move(predictor), std::move(settings)});
  return join(define_predictors(std::move(given), std::move(data), family, shrinkage));
}

/// The draws and the summary are of this predictor alone.
inline std::vector<std::string> own_fit_warnings(const Definition& model, const Draws& draws, const Summary& summary) {
  std::vector<std::string> found;
  for (const Warning& warning : {pilot_outlier_warning(model) ? std::nullopt : gross_row_warning(model, summary),
                                 shrinkage_warning(model, summary), overdispersion_warning(model, summary),
                                 ridge_warning(model, summary), prior_sensitivity_warning(model, draws, summary)}) {
    if (warning) {
      found.push_back(*warning);
    }
  }
  return found;
}

HYBRIDSCAN_COMPILED_ONCE std::vector<std::string> fit_warnings(const Definition& model, const Draws& draws,
                                                               const Summary& summary,
                                                               const std::vector<VariableBlock>& blocks) {
  if (model.settings.prior_only) {
    return {};
  }
  if (blocks.empty()) {
    return own_fit_warnings(model, draws, summary);
  }
  const std::vector<const Definition*> predictors = model.predictors();
  std::vector<std::vector<std::string>> warnings;
  warnings.reserve(blocks.size());
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    warnings.push_back(own_fit_warnings(*predictors[k], draws_in(draws, blocks[k]), summary_in(summary, blocks[k])));
  }
  return labelled(predictors, warnings);
}

}  // namespace hybridscan::detail::definition
