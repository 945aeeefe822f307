#pragma once

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>
#include <hybridscan/models/scale_mixture/spec.hpp>

namespace hybridscan::detail::regression {

/// `flat_variance` puts the prior 1 / sigma2 beside a normal prior on the coefficients, as the location model does.
inline SharedDefinition define_regression(const MatrixView& x, const VectorView& y, const AnyFamily& errors,
                                          const RegressionSpec& spec, bool flat_variance) {
  const RegressionPrior& prior = spec.prior;
  const PriorKind kind = spec.resolved ? spec.resolved->predictor.kind : prior.kind;
  if (spec.resolved && std::ssize(spec.resolved->predictor.unshrunk) != x.cols()) {
    refuse("the resolved prior does not suit this model, which needs all of its ", x.cols(), " columns unshrunk");
  }
  return definition::define({x, spec.names}, {y, spec.lines}, errors, Unshrunk{},
                            {.kind = kind,
                             .mean = prior.mean,
                             .covariance = prior.covariance,
                             .sigma2_shape = prior.sigma2_shape,
                             .sigma2_scale = prior.sigma2_scale,
                             .has_flat_variance = flat_variance || kind == PriorKind::flat,
                             .reports_variance = true,
                             .skew = spec.skew,
                             .resolved = spec.resolved});
}

}  // namespace hybridscan::detail::regression
