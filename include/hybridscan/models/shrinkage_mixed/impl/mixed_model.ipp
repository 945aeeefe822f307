#pragma once

#include <hybridscan/models/engine/door.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/ranks.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/variables.hpp>
#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>
#include <hybridscan/models/stored/form_of_definition.hpp>
#include <hybridscan/models/stored/paper_identities.hpp>

namespace hybridscan::detail::mixed {

HYBRIDSCAN_COMPILED_ONCE Parts make_mixed(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  const SharedDefinition model = define_mixed(x, y, spec);
  const StoredForm form = stored_form(*model, NormalGamma(spec.shrinkage_shape, spec.shrinkage_rate),
                                      [identity = mixed_identity(x, y, spec)] { return std::vector{identity}; });
  const auto [samplers, data] =
      engine::make_projected_model(model, spec.theta_draw, variables_of(*model), variables_without_mean(*model), form);
  return {samplers, prior_of(*model), data->theta_draw,
          [model, ranks = find_ranks(*model, *data)](Sampler sampler) { return theorem1(*model, ranks, sampler); }};
}

}  // namespace hybridscan::detail::mixed
