#pragma once

#include <hybridscan/models/detail/model_of.hpp>
#include <hybridscan/models/scale_mixture/detail/propriety.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/stored/paper_forms.hpp>

namespace hybridscan::detail::regression {

HYBRIDSCAN_COMPILED_ONCE Parts make_regression(const MatrixView& x, const VectorView& y, const AnyFamily& errors,
                                               const RegressionSpec& spec, bool flat_variance) {
  const auto parts_for = [&](const auto& known) -> Parts {
    const auto samplers = proper_samplers(x, y, known, spec, flat_variance);
    return {model_of(samplers, regression_form(x, y, errors, spec, flat_variance)), samplers.problem().prior_used};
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
