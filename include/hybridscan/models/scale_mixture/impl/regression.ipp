#pragma once

#include <tuple>

#include <hybridscan/models/definition/uncentred_prior.hpp>
#include <hybridscan/models/detail/model_of.hpp>
#include <hybridscan/models/scale_mixture/detail/define_regression.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/solvers/regression/detail/samplers.hpp>
#include <hybridscan/models/stored/paper_forms.hpp>

namespace hybridscan::detail::regression {

inline RegressionPrior prior_of(const Definition& model) {
  RegressionPrior prior{model.prior.predictor.kind};
  if (prior.kind != PriorKind::flat) {
    std::tie(prior.mean, prior.covariance) = uncentred_prior(model);
  }
  if (!model.settings.has_flat_variance) {
    prior.sigma2_shape = model.prior.sigma2_shape;
    prior.sigma2_scale = model.prior.sigma2_scale;
  }
  return prior;
}

HYBRIDSCAN_COMPILED_ONCE Parts make_regression(const MatrixView& x, const VectorView& y, const AnyFamily& errors,
                                               const RegressionSpec& spec, bool flat_variance) {
  const SharedDefinition model = define_regression(x, y, errors, spec, flat_variance);
  const auto parts_for = [&]<class Errors>(const Errors& known) -> Parts {
    return {model_of(Samplers<Errors>::of(model, known), regression_form(x, y, errors, spec, flat_variance)),
            prior_of(*model)};
  };
  // The paper has sandwich moves for these two.
  if (const auto* t = errors.target<StudentT>()) {
    return parts_for(*t);
  }
  if (const auto* hyperbolic = errors.target<Hyperbolic>()) {
    return parts_for(*hyperbolic);
  }
  return parts_for(errors);
}

}  // namespace hybridscan::detail::regression
