#pragma once

// The values of --family and --coefficients. A new policy is one entry here.

#include <optional>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/families/lognormal.hpp>
#include <hybridscan/models/families/negative_binomial.hpp>
#include <hybridscan/models/families/ordered_logit.hpp>
#include <hybridscan/models/families/ordered_probit.hpp>
#include <hybridscan/models/families/quantile.hpp>
#include <hybridscan/models/priors/any_prior.hpp>
#include <hybridscan/models/priors/horseshoe.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/priors/spike_slab.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>

#include "model.hpp"

namespace cli {

template <class Policy>
struct Choice {
  /// The first is its own, and the others are accepted too.
  std::vector<std::string> names;
  Policy (*make)(const Request&);
  /// The flags that it reads.
  std::vector<std::string> flags{};
  /// How to read its results, where that needs saying.
  std::string caution{};
};

inline hs::StudentT student_t_of(const RegressionFlags& flags) {
  return flags.nu == "estimate" ? hs::StudentT::estimated() : hs::StudentT(number_in(flags.nu).value_or(4));
}

inline hs::SpikeSlab spike_slab_of(const ComposedFlags& flags) {
  hs::SpikeSlab prior{.slab_scale = flags.slab_scale};
  prior.slab_shape = flags.slab_shape.value_or(prior.slab_shape);
  if (flags.inclusion_prior.size() == 2) {
    prior.inclusion_prior = {flags.inclusion_prior[0], flags.inclusion_prior[1]};
  } else if (!flags.inclusion_prior.empty()) {
    throw std::invalid_argument("--inclusion-prior takes two numbers, as in 1,9");
  }
  return prior;
}

using EitherFamily = std::variant<hs::AnyFamily, hs::AnyDiscreteFamily>;

// clang-format off
inline const std::vector<Choice<EitherFamily>>& families() {
  using Any = EitherFamily;
  static const std::vector<Choice<Any>> all{
      {{"normal", "gaussian"}, [](const Request&) -> Any { return hs::Normal{}; }},
      {{"t", "student"}, [](const Request& r) -> Any { return student_t_of(r.regression); }, {"--nu", "--skew"}},
      {{"hyperbolic"}, [](const Request& r) -> Any { return hs::Hyperbolic(r.regression.mixing_shape.value_or(2)); },
       {"--mixing-shape", "--skew"}},
      {{"laplace"}, [](const Request&) -> Any { return hs::Hyperbolic::laplace(); }, {"--skew"}},
      {{"lognormal"}, [](const Request&) -> Any { return hs::Lognormal{}; }, {},
       "The coefficients and sds are for the logarithm of the response."},
      {{"quantile"}, [](const Request& r) -> Any { return hs::Quantile(r.composed.quantile.value_or(0.5)); },
       {"--quantile"},
       "The quantile density is only a working likelihood, so these intervals are not confidence intervals."},
      {{"logit", "binomial", "bernoulli"}, [](const Request&) -> Any { return hs::Logit{}; }, {},
       "The coefficients are log odds of a success; exp of a slope is an odds ratio."},
      {{"probit"}, [](const Request&) -> Any { return hs::Probit{}; }, {},
       "The coefficients are probits: a success has the chance that a standard normal is under their sum."},
      {{"ordered-logit"}, [](const Request& r) -> Any { return hs::OrderedLogit(std::ssize(r.composed.levels)); }, {},
       "The coefficients are log odds of a higher category, and cut[k] lies between categories k and k + 1."},
      {{"ordered-probit"}, [](const Request& r) -> Any { return hs::OrderedProbit(std::ssize(r.composed.levels)); }, {},
       "The coefficients are probits of a higher category, and cut[k] lies between categories k and k + 1."},
      {{"poisson"}, [](const Request&) -> Any { return hs::Poisson{}; }, {},
       "The coefficients are log rates; exp of a slope is a rate ratio."},
      {{"negative-binomial", "negbinomial"}, [](const Request&) -> Any { return hs::NegativeBinomial{}; }, {},
       "The coefficients are log rates; exp of a slope is a rate ratio. A mean m has the variance m + dispersion m^2."}};
  return all;
}

inline const std::vector<Choice<hs::AnyPrior>>& priors() {
  using Any = hs::AnyPrior;
  static const std::vector<Choice<Any>> all{
      {{"normal"}, [](const Request&) -> Any { return hs::Unshrunk{}; }},
      {{"normal-gamma"},
       [](const Request& r) -> Any { return hs::NormalGamma(r.mixed.shrinkage_shape, number_in(r.mixed.shrinkage_rate)); },
       {"--shrinkage-shape", "--shrinkage-rate"}},
      {{"lasso"}, [](const Request& r) -> Any { return hs::NormalGamma::lasso(number_in(r.mixed.shrinkage_rate)); },
       {"--shrinkage-rate"}},
      {{"horseshoe"}, [](const Request& r) -> Any { return hs::Horseshoe{r.composed.global_scale}; }, {"--global-scale"}},
      {{"spike-slab"}, [](const Request& r) -> Any { return spike_slab_of(r.composed); },
       {"--slab-shape", "--slab-scale", "--inclusion-prior"}}};
  return all;
}
// clang-format on

}  // namespace cli
