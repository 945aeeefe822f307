#pragma once

#include <memory>
#include <string>
#include <vector>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/detail/any_model.hpp>
#include <hybridscan/models/gaussian/projected_regression.hpp>

namespace hybridscan::detail::engine {

/// The samplers of a definition. They record these variables, and `form` says how a stored run is read.
HYBRIDSCAN_COMPILED_ONCE std::shared_ptr<const AnyModel> make_model(const SharedDefinition& definition,
                                                                    Variables<GlmmParams> variables, StoredForm form);

struct ProjectedModel {
  std::shared_ptr<const AnyModel> samplers;
  std::shared_ptr<const projected::ProjectedRegression> data;
};

/// The same on the projected back end, which must suit the definition. No stopping rule waits for the `unjudged`.
HYBRIDSCAN_COMPILED_ONCE ProjectedModel make_projected_model(const SharedDefinition& definition, ThetaDraw theta_draw,
                                                             Variables<GlmmParams> variables,
                                                             std::vector<std::string> unjudged, StoredForm form);

}  // namespace hybridscan::detail::engine

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/engine/impl/door.ipp>
#endif
