#pragma once

// The values of a request's preset, family and coefficients. A new policy is one entry here.

#include <algorithm>
#include <string>
#include <variant>
#include <vector>

#include <hybridscan/analysis/request.hpp>
#include <hybridscan/detail/names.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/beta.hpp>
#include <hybridscan/models/families/beta_binomial.hpp>
#include <hybridscan/models/families/categorical.hpp>
#include <hybridscan/models/families/cloglog.hpp>
#include <hybridscan/models/families/gamma.hpp>
#include <hybridscan/models/families/hurdle.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/families/known_errors.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/lognormal.hpp>
#include <hybridscan/models/families/negative_binomial.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/families/ordered_logit.hpp>
#include <hybridscan/models/families/ordered_probit.hpp>
#include <hybridscan/models/families/poisson.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/families/quantile.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/families/varying_scale.hpp>
#include <hybridscan/models/families/weibull.hpp>
#include <hybridscan/models/families/zero_inflated.hpp>
#include <hybridscan/models/priors/any_prior.hpp>
#include <hybridscan/models/priors/horseshoe.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/priors/spike_slab.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>

namespace hybridscan::detail::analysis {

struct Preset {
  std::vector<std::string> names;
  /// The settings that it reads, of those that not every preset does.
  std::vector<std::string> settings;
  /// For a request that names none.
  std::string family;
  std::string coefficients;
};

template <class Policy>
struct Choice {
  /// The first is its own, and the others are accepted too.
  std::vector<std::string> names;
  Policy (*make)(const Request&);
  /// The settings that it reads.
  std::vector<std::string> settings{};
  /// How to read its results, where that needs saying.
  std::string remark{};
  /// The title of a table of exp of its slopes, if its link gives those a meaning.
  std::string ratios{};
};

using EitherFamily = std::variant<AnyFamily, AnyDiscreteFamily>;

template <class Family>
EitherFamily dispersed(const Request& request) {
  return request.scale.empty() ? EitherFamily(Family()) : EitherFamily(VaryingScale<Family>());
}

inline StudentT student_t_of(const Request& request) {
  if (request.estimate_nu && request.nu) {
    refuse("give either `nu` or `estimate_nu`");
  }
  return request.estimate_nu ? StudentT::estimated() : StudentT(request.nu.value_or(4));
}

inline SpikeSlab spike_slab_of(const Request& request) {
  SpikeSlab prior{.slab_scale = request.slab_scale};
  prior.slab_shape = request.slab_shape.value_or(prior.slab_shape);
  if (request.inclusion_prior.size() == 2) {
    prior.inclusion_prior = {request.inclusion_prior[0], request.inclusion_prior[1]};
  } else if (!request.inclusion_prior.empty()) {
    refuse("`inclusion_prior` takes two numbers, as in 1,9");
  }
  return prior;
}

/// In the order of PriorKind.
inline std::vector<std::string> prior_kinds() { return {"independent", "conjugate", "flat"}; }

// clang-format off
inline const std::vector<Preset>& presets() {
  static const std::vector<Preset> all{
      {{"fit"}, {"family", "estimate_nu", "skew", "weights", "weights_are", "levels", "censored_below", "censored_above",
                 "coefficients", "unshrunk", "standardize", "beta_sd", "sigma2_shape", "sigma2_scale", "group_scale",
                 "priors", "prior_only", "zero", "hurdle", "scale", "se"},
       "normal", "normal"},
      {{"location"}, {"mu_mean", "mu_sd"}, "t", "normal"},
      {{"robust"}, {"family", "estimate_nu", "skew", "prior_kind", "beta_sd", "sigma2_shape", "sigma2_scale"},
       "t", "normal"},
      {{"mixed"}, {"unshrunk", "standardize", "sigma2_shape", "sigma2_scale", "group_scale", "group_shape",
                   "group_rate", "certified", "theta_draw"},
       "normal", "normal-gamma"}};
  return all;
}

inline const std::vector<Choice<EitherFamily>>& families() {
  using Any = EitherFamily;
  static const std::vector<Choice<Any>> all{
      {{"normal", "gaussian"}, [](const Request& r) { return r.se.empty() ? Any(Normal{}) : Any(KnownErrors()); }, {"se"}},
      {{"t", "student"}, [](const Request& r) -> Any { return student_t_of(r); }, {"nu", "estimate_nu", "skew"}},
      {{"hyperbolic"}, [](const Request& r) -> Any { return Hyperbolic(r.mixing_shape.value_or(2)); },
       {"mixing_shape", "skew"}},
      {{"laplace"}, [](const Request&) -> Any { return Hyperbolic::laplace(); }, {"skew"}},
      {{"lognormal"}, [](const Request&) -> Any { return Lognormal{}; }, {},
       "The coefficients and sds are for the logarithm of the response.", "Ratios of medians"},
      {{"quantile"}, [](const Request& r) -> Any { return Quantile(r.quantile.value_or(0.5)); }, {"quantile", "unadjusted"}},
      {{"logit", "binomial", "bernoulli"}, [](const Request&) -> Any { return Logit{}; }, {},
       "The coefficients are log odds of a success; exp of a slope is an odds ratio.", "Odds ratios"},
      {{"probit"}, [](const Request&) -> Any { return Probit{}; }, {},
       "The coefficients are probits: a success has the chance that a standard normal is under their sum."},
      {{"cloglog"}, [](const Request&) -> Any { return Cloglog{}; }, {},
       "The coefficients are log cumulative hazards: a success has the chance 1 - exp(-exp(their sum)).",
       "Hazard ratios"},
      {{"beta-binomial"}, dispersed<BetaBinomial>, {},
       "The coefficients are log odds of a success. A row's trials have the correlation dispersion / (1 + dispersion).",
       "Odds ratios"},
      {{"ordered-logit"}, [](const Request& r) -> Any { return OrderedLogit(std::ssize(r.levels)); }, {},
       "The coefficients are log odds of a higher category, and cut[k] lies between categories k and k + 1.",
       "Odds ratios"},
      {{"ordered-probit"}, [](const Request& r) -> Any { return OrderedProbit(std::ssize(r.levels)); }, {},
       "The coefficients are probits of a higher category, and cut[k] lies between categories k and k + 1."},
      {{"categorical", "multinomial"}, [](const Request&) -> Any { return Categorical{}; }, {},
       "Each category's coefficients are log odds against the first category.", "Odds ratios"},
      {{"poisson"}, [](const Request&) -> Any { return Poisson{}; }, {},
       "The coefficients are log rates; exp of a slope is a rate ratio.", "Rate ratios"},
      {{"negative-binomial", "negbinomial"}, dispersed<NegativeBinomial>, {},
       "The coefficients are log rates; exp of a slope is a rate ratio. A mean m has the variance m + dispersion m^2.",
       "Rate ratios"},
      {{"gamma"}, dispersed<GammaFamily>, {},
       "The coefficients are for the logarithm of the mean. A mean m has the variance dispersion m^2.",
       "Ratios of means"},
      {{"weibull"}, dispersed<Weibull>, {},
       "The coefficients are for the logarithm of the time, so a positive one means longer lives. The shape is 1 / sigma.",
       "Time ratios"},
      {{"beta"}, dispersed<BetaFamily>, {},
       "The coefficients are log odds of the mean m. The shapes are m / dispersion and (1 - m) / dispersion.",
       "Odds ratios"}};
  return all;
}

inline const std::vector<Choice<AnyPrior>>& priors() {
  using Any = AnyPrior;
  static const std::vector<Choice<Any>> all{
      {{"normal"}, [](const Request&) -> Any { return Unshrunk{}; }},
      {{"normal-gamma"}, [](const Request& r) -> Any { return NormalGamma(r.shrinkage_shape, r.shrinkage_rate); },
       {"shrinkage_shape", "shrinkage_rate"}},
      {{"lasso"}, [](const Request& r) -> Any { return NormalGamma::lasso(r.shrinkage_rate); }, {"shrinkage_rate"}},
      {{"horseshoe"}, [](const Request& r) -> Any { return Horseshoe{r.global_scale}; }, {"global_scale"}},
      {{"spike-slab"}, [](const Request& r) -> Any { return spike_slab_of(r); },
       {"slab_shape", "slab_scale", "inclusion_prior"}}};
  return all;
}
// clang-format on

template <class Entry>
std::string names_of(const std::vector<Entry>& choices) {
  std::vector<std::string> names;
  names.reserve(choices.size());
  for (const Entry& choice : choices) {
    names.push_back(choice.names[0]);
  }
  return listed(names, names.size());
}

/// Refuses an unknown name, and a setting that is given but that only another choice would read.
template <class Entry>
const Entry& chosen(const std::vector<Entry>& choices, const char* setting, const std::string& name,
                    const Request& request) {
  const auto found = std::ranges::find_if(choices, [&](const Entry& choice) { return is_among(choice.names, name); });
  if (found == choices.end()) {
    refuse("`", setting, "` must be one of ", names_of(choices), ", but is ", in_quotes(name));
  }
  const auto require_read = [&](const char* other, const auto& given, const auto& usual) {
    const auto reads = [&](const Entry& choice) { return is_among(choice.settings, other); };
    const auto owner = std::ranges::find_if(choices, reads);
    if (given != usual && owner != choices.end() && !reads(*found)) {
      refuse("`", other, "` belongs to `", setting, " = ", owner->names[0], "`");
    }
  };
  const Request defaults;
  for_each_setting(require_read, request, defaults);
  return *found;
}

inline const Preset& preset_of(const Request& request) { return chosen(presets(), "preset", request.preset, request); }

inline const Choice<EitherFamily>& family_of(const Request& request) {
  const std::string& usual = preset_of(request).family;
  return chosen(families(), "family", request.family.empty() ? usual : request.family, request);
}

inline const Choice<AnyPrior>& prior_of(const Request& request) {
  const std::string& usual = preset_of(request).coefficients;
  return chosen(priors(), "coefficients", request.coefficients.empty() ? usual : request.coefficients, request);
}

/// With the further predictors that the request gives.
inline EitherFamily make_family(const Request& request) {
  EitherFamily family = family_of(request).make(request);
  if (const auto* errors = std::get_if<AnyFamily>(&family); errors != nullptr && !request.scale.empty()) {
    family = AnyDiscreteFamily(VaryingScale<AnyFamily>(*errors, request.skew));
  }
  const auto* discrete = std::get_if<AnyDiscreteFamily>(&family);
  if (!request.scale.empty() && discrete->further().empty()) {
    refuse("`scale` predicts a sigma or a dispersion, and ",
           request.se.empty() ? text("`family = ", request.family, "` has") : "under `se` there is", " neither");
  }
  if (!request.zero.empty() && !request.hurdle.empty()) {
    refuse("give either `zero`, for extra zeros, or `hurdle`, for all of them");
  }
  if (!request.zero.empty()) {
    if (discrete == nullptr) {
      ZeroInflated::require_kind(ResponseKind::continuous);
    }
    return AnyDiscreteFamily(ZeroInflated(std::get<AnyDiscreteFamily>(family)));
  }
  const auto with_hurdle = [](const auto& others) { return EitherFamily(AnyDiscreteFamily(Hurdle(others))); };
  return request.hurdle.empty() ? family : std::visit(with_hurdle, family);
}

inline AnyPrior make_prior(const Request& request) { return prior_of(request).make(request); }

}  // namespace hybridscan::detail::analysis
