#pragma once

// Chooses the solver of a Glmm.

#include <memory>
#include <utility>

#include <hybridscan/models/detail/model_of.hpp>
#include <hybridscan/models/glmm/detail/define_glmm.hpp>
#include <hybridscan/models/glmm/detail/discrete/samplers.hpp>
#include <hybridscan/models/glmm/detail/general.hpp>
#include <hybridscan/models/glmm/detail/stored_form.hpp>
#include <hybridscan/models/glmm/detail/tuned.hpp>
#include <hybridscan/models/glmm/glmm.hpp>

namespace hybridscan::detail::glmm {

template <class Samplers>
Parts parts_of(const Samplers& samplers, const StoredForm& form) {
  const Definition& model = samplers.definition();
  return {model_of(samplers, form), prior_of(model), model.shrinkage, layout_of(model)};
}

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec) {
  const SharedDefinition model = define_glmm(std::move(data), family, prior, spec);
  const StoredForm form = stored_form(model, family, prior);
  if (const auto* t = family.target<StudentT>(); t != nullptr && suits_regression(*model)) {
    return parts_of(Tuned(regression::Samplers<StudentT>::of(model, *t)), form);
  }
  if (const auto* hyperbolic = family.target<Hyperbolic>(); hyperbolic != nullptr && suits_regression(*model)) {
    return parts_of(Tuned(regression::Samplers<Hyperbolic>::of(model, *hyperbolic)), form);
  }
  if (suits_mixed(*model)) {
    return parts_of(Tuned(mixed::Samplers(mixed::make_problem(model, ThetaDraw::automatic))), form);
  }
  return parts_of(General(model), form);
}

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyDiscreteFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec) {
  const SharedDefinition model = define_glmm(std::move(data), family, prior, spec);
  return parts_of(DiscreteSamplers(model), stored_form(model, family, prior));
}

}  // namespace hybridscan::detail::glmm
