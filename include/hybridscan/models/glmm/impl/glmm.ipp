#pragma once

#include <memory>
#include <utility>

#include <hybridscan/models/engine/door.hpp>
#include <hybridscan/models/glmm/detail/define_glmm.hpp>
#include <hybridscan/models/glmm/detail/describe_glmm.hpp>
#include <hybridscan/models/glmm/detail/identity.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/glmm/glmm.hpp>

namespace hybridscan::detail::glmm {

inline Parts parts_of(const Definition& model, std::shared_ptr<const AnyModel> samplers) {
  return {std::move(samplers), prior_of(model), model.shrinkage, layout_of(model)};
}

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec) {
  const SharedDefinition model = define_glmm(std::move(data), family, prior, spec);
  return parts_of(*model, engine::make_model(model, variables_of(*model), glmm_form(model, family, prior)));
}

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyDiscreteFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec) {
  const SharedDefinition model = define_glmm(std::move(data), family, prior, spec);
  return parts_of(*model, engine::make_model(model, variables_of(*model), glmm_form(model, family, prior)));
}

}  // namespace hybridscan::detail::glmm
