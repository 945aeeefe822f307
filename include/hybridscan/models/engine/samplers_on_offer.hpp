#pragma once

#include <cstddef>

#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/method.hpp>

namespace hybridscan::detail::engine {

inline bool has_move_before_sigma(const Layout& model) {
  if (model.projection) {
    return model.shrunk() > 0;
  }
  const PriorKind kind = model.prior.predictor.kind;
  const bool is_flat_t = model.t && kind == PriorKind::flat && model.prior.sigma2_scale == 0;
  const bool has_family_move = model.t || (model.family && model.family->target<Hyperbolic>() != nullptr);
  return model.panels && model.skew == 0 && !model.shape &&
         (is_flat_t || (has_family_move && kind == PriorKind::independent));
}

/// Why one predictor lacks each sampler that it lacks.
inline MissingSamplers missing_samplers_of_predictor(const Layout& model) {
  const auto either = [](const char* first, const char* second) { return first != nullptr ? first : second; };
  const char* scans = model.inclusion ? spike_has_no_scan : nullptr;
  const char* move = has_move_before_sigma(model) ? nullptr : no_known_move;
  const char* joint = needs_two_blocks;
  if (const auto& response = model.responses) {
    if (!response->family.has_latent() || model.own.size() > 0) {
      scans = "not all of its conditionals are exact draws";
    } else if (response->total_trials() > 1e9) {
      scans = "it would draw a variate for each of over a billion trials";
    }
    move = response->family.has_normal_latent() ? nullptr : no_known_move;
    joint = model.coordinates.terms.empty() && !model.estimates_global() ? nullptr : needs_two_blocks;
  } else if (model.panels && model.prior.predictor.kind != PriorKind::independent) {
    joint = nullptr;
  }
  return {either(scans, move), either(scans, joint), either(scans, either(joint, move)), scans};
}

inline MissingSamplers missing_samplers(const Layout& model) {
  const char* scans = model.definition->settings.prior_only ? "a prior is drawn directly" : nullptr;
  if (scans == nullptr && model.further.empty()) {
    return missing_samplers_of_predictor(model);
  }
  for (std::size_t k = 0; k <= model.further.size() && scans == nullptr; ++k) {
    scans = missing_samplers_of_predictor(model.predictor(k)).scans;
  }
  return scans == nullptr ? MissingSamplers{no_known_move, needs_two_blocks, needs_two_blocks}
                          : MissingSamplers{scans, scans, scans, scans};
}

}  // namespace hybridscan::detail::engine
