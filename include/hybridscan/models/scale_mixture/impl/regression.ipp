#pragma once

#include <tuple>

#include <hybridscan/models/definition/uncentred_prior.hpp>
#include <hybridscan/models/engine/door.hpp>
#include <hybridscan/models/scale_mixture/detail/define_regression.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/stored/form_of_definition.hpp>
#include <hybridscan/models/stored/paper_identities.hpp>

namespace hybridscan::detail::regression {

inline RegressionPrior prior_of(const Definition& model) {
  RegressionPrior prior{model.prior.predictor.kind};
  if (prior.kind != PriorKind::flat) {
    std::tie(prior.mean, prior.covariance) = uncentred_prior(model, prior_deviations(model));
  }
  if (!model.settings.has_flat_variance) {
    prior.sigma2_shape = model.prior.sigma2_shape;
    prior.sigma2_scale = model.prior.sigma2_scale;
  }
  return prior;
}

/// The coefficients, sigma2, and the family's own parameter if it is estimated.
inline Variables<GlmmParams> variables_of(const Definition& model) {
  std::vector<std::string> names = model.predictor.names;
  names.emplace_back("sigma2");
  if (const auto& shape = model.likelihood.shape) {
    names.push_back(shape->name);
  }
  auto getter = [values =
                     Eigen::VectorXd(std::ssize(names))](const GlmmParams& params) mutable -> const Eigen::VectorXd& {
    require_own_sizes(params.beta.size() + 1 == values.size() || params.beta.size() + 2 == values.size());
    values.tail<1>()[0] = params.shape;
    values.head(params.beta.size() + 1) << params.beta, params.sigma * params.sigma;
    return values;
  };
  return {std::move(names), false, std::move(getter)};
}

HYBRIDSCAN_COMPILED_ONCE Parts make_regression(const MatrixView& x, const VectorView& y, const AnyFamily& errors,
                                               const RegressionSpec& spec, bool flat_variance) {
  const SharedDefinition model = define_regression(x, y, errors, spec, flat_variance);
  if (spec.prior.kind != PriorKind::independent && (spec.skew != 0 || model->likelihood.shape)) {
    refuse(spec.skew != 0 ? "skew errors need" : "an estimated nu needs", " the independent prior");
  }
  const auto identities = [identity = regression_identity(x, y, errors, spec)] { return std::vector{identity}; };
  return {engine::make_model(model, variables_of(*model), stored_form(*model, Unshrunk{}, identities)),
          prior_of(*model)};
}

}  // namespace hybridscan::detail::regression
