#pragma once

#include <memory>
#include <utility>

#include <hybridscan/models/detail/model_of.hpp>
#include <hybridscan/models/engine/door.hpp>
#include <hybridscan/models/engine/model.hpp>

namespace hybridscan::detail::engine {

HYBRIDSCAN_COMPILED_ONCE std::shared_ptr<const AnyModel> make_model(const SharedDefinition& definition,
                                                                    Variables<GlmmParams> variables, StoredForm form) {
  return model_of(Model(std::make_shared<const Layout>(definition), std::move(variables)), std::move(form));
}

}  // namespace hybridscan::detail::engine
