#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/engine/door.hpp>
#include <hybridscan/models/engine/model.hpp>

namespace hybridscan::detail::engine {

HYBRIDSCAN_COMPILED_ONCE std::shared_ptr<const AnyModel> make_model(const SharedDefinition& definition,
                                                                    Variables<GlmmParams> variables, StoredForm form) {
  return std::make_shared<const Model>(std::make_shared<const Layout>(definition), std::move(variables),
                                       std::vector<std::string>(), std::move(form));
}

HYBRIDSCAN_COMPILED_ONCE ProjectedModel make_projected_model(const SharedDefinition& definition, ThetaDraw theta_draw,
                                                             Variables<GlmmParams> variables,
                                                             std::vector<std::string> unjudged, StoredForm form) {
  const auto layout = std::make_shared<const Layout>(definition, theta_draw);
  return {std::make_shared<const Model>(layout, std::move(variables), std::move(unjudged), std::move(form)),
          {layout, &layout->projection.value()}};
}

}  // namespace hybridscan::detail::engine
