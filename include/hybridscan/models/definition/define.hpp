#pragma once

#include <string>
#include <variant>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/definition/predictor_draws.hpp>

namespace hybridscan::detail::definition {

using EitherFamily = std::variant<AnyFamily, AnyDiscreteFamily>;

/// One predictor as it is given. It needs only its `x`, its `names` if it has any, and its `terms`.
struct GivenPredictor {
  Predictor predictor;
  Settings settings;
  /// Of a further predictor; the mean's is among the observations.
  Eigen::VectorXd offset{};
};

/// The predictors of one likelihood, with the mean's first. Only that, or each category's, has shrunk columns.
HYBRIDSCAN_COMPILED_ONCE std::vector<Definition> define_predictors(std::vector<GivenPredictor> given, Observations data,
                                                                   const EitherFamily& family,
                                                                   const AnyPrior& shrinkage);

/// One model of them all, which is the first with the others as its further ones.
HYBRIDSCAN_COMPILED_ONCE SharedDefinition join(std::vector<Definition> predictors);

/// Checks a model, fills in its prior, fits its pilot and finds its warnings.
/// Throws std::invalid_argument for a model that cannot be fitted.
HYBRIDSCAN_COMPILED_ONCE SharedDefinition define(Predictor predictor, Observations data, const EitherFamily& family,
                                                 const AnyPrior& shrinkage, Settings settings);

/// The warnings that the posterior adds to the model's own. The summary starts with the kept coefficients and the
/// effects, and has sigma or sigma2, each term's sds, and an estimated shape. So does each of the `blocks`, if there
/// are any.
HYBRIDSCAN_COMPILED_ONCE std::vector<std::string> fit_warnings(const Definition& model, const Draws& draws,
                                                               const Summary& summary,
                                                               const std::vector<VariableBlock>& blocks);

}  // namespace hybridscan::detail::definition

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/definition/impl/define.ipp>
#endif
