#pragma once

#include <optional>
#include <utility>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan::detail::mixed {

/// In the paper's terms.
inline MixedPrior prior_of(const Definition& model) {
  const NormalGamma& shrinkage = *model.shrinkage.target<NormalGamma>();
  MixedPrior prior{.noise = {model.prior.sigma2_shape, model.prior.sigma2_scale},
                   .factors = {},
                   .shrinkage_shape = shrinkage.shape(),
                   .shrinkage_rate = shrinkage.rate(),
                   .shrinkage_rate_prior = {NormalGamma::rate_prior_shape, shrinkage.rate_prior_rate()},
                   .global_scale = shrinkage.global_scale()};
  for (const TermPrior& term : model.prior.predictor.terms) {
    const bool is_half_t = term.sd_scales.size() > 0;
    prior.factors.push_back(is_half_t ? MixedPrior::Gamma{} : MixedPrior::Gamma{term.shape, term.rate});
    prior.sd_scales.push_back(is_half_t ? std::optional(term.sd_scales[0]) : std::nullopt);
  }
  return prior;
}

inline SharedDefinition define_mixed(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  require_positive("the shape of the noise precision", spec.noise.shape.value_or(1));
  require_positive("the rate of the noise precision", spec.noise.rate.value_or(1));
  if (const auto& given = spec.resolved;
      given && std::ssize(given->predictor.unshrunk) + std::ssize(given->predictor.shrunk) != x.cols()) {
    refuse("the resolved prior does not suit this model, which needs all of its ", x.cols(), " columns");
  }
  if (spec.resolved && spec.resolved->predictor.kind != PriorKind::flat) {
    refuse("the mixed model's unshrunk coefficients must have the flat prior");
  }
  definition::Predictor predictor{x, spec.names};
  for (const RandomFactor& factor : spec.factors) {
    const RandomTerm named{factor.name, factor.levels, {}, {}, {}, {}, factor.sd_scale};
    predictor.terms.push_back({named, factor.precision.shape, factor.precision.rate, factor.z});
  }
  return define(std::move(predictor), {y, spec.lines}, AnyFamily(Normal{}),
                NormalGamma(spec.shrinkage_shape, spec.shrinkage_rate),
                {.unshrunk = spec.unshrunk,
                 .shrinks_intercept = true,
                 .standardize = spec.standardize,
                 .kind = PriorKind::flat,
                 .sigma2_shape = spec.noise.shape,
                 .sigma2_scale = spec.noise.rate,
                 .resolved = spec.resolved});
}

}  // namespace hybridscan::detail::mixed
