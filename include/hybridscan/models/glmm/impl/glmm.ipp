#pragma once

// Chooses the solver of a Glmm.

#include <memory>
#include <utility>

#include <hybridscan/models/detail/model_of.hpp>
#include <hybridscan/models/glmm/detail/discrete/samplers.hpp>
#include <hybridscan/models/glmm/detail/general.hpp>
#include <hybridscan/models/glmm/detail/stored_form.hpp>
#include <hybridscan/models/glmm/detail/tuned.hpp>
#include <hybridscan/models/glmm/glmm.hpp>

namespace hybridscan::detail::glmm {

template <class Samplers>
Parts parts_of(const ModelFrame& frame, const Samplers& samplers, const StoredForm& form) {
  return {model_of(samplers, form), samplers.prior(), samplers.scales(), frame.layout};
}

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec) {
  const auto frame = std::make_shared<const ModelFrame>(make_frame(std::move(data), family, prior.shrinks(), spec));
  const StoredForm form = stored_form(frame, family, prior);
  if (const auto* t = family.target<StudentT>(); t != nullptr && suits_regression(*frame)) {
    return parts_of(*frame, as_regression(frame, *t), form);
  }
  if (const auto* hyperbolic = family.target<Hyperbolic>(); hyperbolic != nullptr && suits_regression(*frame)) {
    return parts_of(*frame, as_regression(frame, *hyperbolic), form);
  }
  const auto* shrinkage = prior.target<NormalGamma>();
  if (shrinkage != nullptr && family.target<Normal>() != nullptr && suits_mixed(*frame)) {
    return parts_of(*frame, as_mixed(frame, *shrinkage), form);
  }
  return parts_of(*frame, General(frame, family, prior), form);
}

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyDiscreteFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec) {
  const auto frame = std::make_shared<const ModelFrame>(make_frame(std::move(data), family, prior.shrinks(), spec));
  const DiscreteSamplers samplers(frame, family, prior);
  return parts_of(*frame, samplers, stored_form(frame, family, prior, samplers.problem()->responses.middle_cut));
}

}  // namespace hybridscan::detail::glmm
