#pragma once

#include <utility>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/solvers/mixed/spec.hpp>

namespace hybridscan::detail::mixed {

inline SharedDefinition define_mixed(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  require_positive("the shape of the noise precision", spec.noise.shape.value_or(1));
  require_positive("the rate of the noise precision", spec.noise.rate.value_or(1));
  if (const auto& given = spec.resolved;
      given && std::ssize(given->predictor.unshrunk) + std::ssize(given->predictor.shrunk) != x.cols()) {
    refuse("the resolved prior does not suit this model, which needs all of its ", x.cols(), " columns");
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
