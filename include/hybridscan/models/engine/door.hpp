#pragma once

#include <memory>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/detail/any_model.hpp>

namespace hybridscan::detail::engine {

/// The samplers of a definition. They record these variables, and `form` says how a stored run is read.
HYBRIDSCAN_COMPILED_ONCE std::shared_ptr<const AnyModel> make_model(const SharedDefinition& definition,
                                                                    Variables<GlmmParams> variables, StoredForm form);

}  // namespace hybridscan::detail::engine

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/engine/impl/door.ipp>
#endif
