// 'fit' with a discrete family.

#include <cstddef>
#include <memory>
#include <string>

#include <hybridscan/io/print.hpp>

#include "composed.hpp"

namespace cli {
namespace {

class Discrete final : public Composed<hs::AnyDiscreteFamily> {
 public:
  Discrete(const Request& request, const hs::Design& design, const hs::AnyDiscreteFamily& family)
      : Composed(request, design, family) {
    const auto& levels = design.schema.response_levels;
    if (const auto shape = family.estimated_shape()) {
      description.prior[shape->name + "_shape"] = shape->prior_shape;
      description.prior[shape->name + "_rate"] = shape->prior_rate;
    }
    if (family.kind() == hs::ResponseKind::ordered) {
      constexpr std::size_t most = 12;
      std::string order = hs::printable(levels.front());
      for (std::size_t k = 1; k < levels.size(); ++k) {
        order += k < most || k + 1 == levels.size() ? " < " + hs::printable(levels[k]) : (k == most ? " < ..." : "");
      }
      description.cautions.push_back("The categories are " + order + ".");
    } else if (!levels.empty()) {
      description.cautions.push_back(
          text("The success is '", hs::printable(levels[1]), "', and the failure '", hs::printable(levels[0]), "'."));
    }
  }

  [[nodiscard]] hs::PredictiveCheck check(const hs::Draws& draws, int threads) const override {
    hs::PredictiveCheck found = posterior(draws).check(given(), threads);
    found.labels = given().schema.response_levels;
    return found;
  }
};

}  // namespace

std::unique_ptr<Model> make_glmm(const Request& request, const hs::Design& design,
                                 const hs::AnyDiscreteFamily& family) {
  return std::make_unique<Discrete>(request, design, family);
}

}  // namespace cli
