#pragma once

#include <string>
#include <variant>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

using EitherFamily = std::variant<AnyFamily, AnyDiscreteFamily>;

/// Checks a model, fills in its prior, fits its pilot and finds its warnings. The predictor needs only its `x`, its
/// `names` if it has any, and its `terms` as given. Throws std::invalid_argument for a model that cannot be fitted.
HYBRIDSCAN_COMPILED_ONCE SharedDefinition define(Predictor predictor, Observations data, const EitherFamily& family,
                                                 const AnyPrior& shrinkage, Settings settings);

/// The warnings that the posterior adds to the model's own. The summary starts with the kept coefficients and the
/// effects, and has sigma or sigma2, each term's sds, and an estimated shape.
HYBRIDSCAN_COMPILED_ONCE std::vector<std::string> fit_warnings(const Definition& model, const Draws& draws,
                                                               const Summary& summary);

}  // namespace hybridscan::detail::definition

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/definition/impl/define.ipp>
#endif
