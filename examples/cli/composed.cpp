// From the flags of 'fit' to its policies.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "composed.hpp"
#include "data.hpp"

namespace cli {
namespace {

template <class Policy>
std::string names_of(const std::vector<Choice<Policy>>& choices) {
  std::string names;
  for (const auto& choice : choices) {
    names += (names.empty() ? "" : ", ") + choice.names[0];
  }
  return names;
}

/// Those that belong to one policy or another.
std::vector<std::string> flags_given(const Request& request) {
  const auto& [errors, mixed, own] = std::tie(request.regression, request.mixed, request.composed);
  const std::vector<std::pair<const char*, bool>> all{{"--nu", !errors.nu.empty()},
                                                      {"--mixing-shape", errors.mixing_shape.has_value()},
                                                      {"--skew", errors.skew != 0},
                                                      {"--quantile", own.quantile.has_value()},
                                                      {"--shrinkage-shape", mixed.shrinkage_shape.has_value()},
                                                      {"--shrinkage-rate", mixed.shrinkage_rate != "estimate"},
                                                      {"--global-scale", own.global_scale.has_value()},
                                                      {"--slab-shape", own.slab_shape.has_value()},
                                                      {"--slab-scale", own.slab_scale.has_value()},
                                                      {"--inclusion-prior", !own.inclusion_prior.empty()}};
  std::vector<std::string> given;
  for (const auto& [flag, is_given] : all) {
    if (is_given) {
      given.emplace_back(flag);
    }
  }
  return given;
}

/// Refuses an unknown name, and a flag that only another choice would read.
template <class Policy>
const Choice<Policy>& chosen(const std::vector<Choice<Policy>>& choices, const std::string& option,
                             const std::string& name, const Request& request) {
  const auto has = [](const std::vector<std::string>& all, const std::string& one) {
    return std::ranges::find(all, one) != all.end();
  };
  const auto found = std::ranges::find_if(choices, [&](const auto& choice) { return has(choice.names, name); });
  if (found == choices.end()) {
    throw std::invalid_argument(option + " must be one of " + names_of(choices) + ", but is '" + name + "'");
  }
  for (const std::string& flag : flags_given(request)) {
    const auto owner = std::ranges::find_if(choices, [&](const auto& choice) { return has(choice.flags, flag); });
    if (owner != choices.end() && !has(found->flags, flag)) {
      throw std::invalid_argument(std::string(flag).append(" belongs to ").append(option).append(" ") +
                                  owner->names[0]);
    }
  }
  return *found;
}

}  // namespace

const Choice<EitherFamily>& family_of(const Request& request) {
  return chosen(families(), "--family", request.composed.family, request);
}

const Choice<hs::AnyPrior>& prior_of(const Request& request) {
  return chosen(priors(), "--coefficients", request.composed.coefficients, request);
}

std::string family_names() { return names_of(families()); }
std::string prior_names() { return names_of(priors()); }

hs::ResponseKind response_kind(const Request& request) {
  const EitherFamily family = family_of(request).make(request);
  const auto* discrete = std::get_if<hs::AnyDiscreteFamily>(&family);
  return discrete == nullptr ? hs::ResponseKind::continuous : discrete->kind();
}

std::unique_ptr<Model> make_composed(const Request& request, const hs::Design& design) {
  return std::visit([&](const auto& family) { return make_glmm(request, design, family); },
                    family_of(request).make(request));
}

hs::Predictions predict_composed(const Request& request, const hs::Draws& draws, const hs::GlmmLayout& layout,
                                 const hs::Design& design, const hs::PredictOptions& options) {
  return std::visit(
      [&](const auto& family) { return hs::GlmmPosterior(draws, family, layout).predict(design, options); },
      family_of(request).make(request));
}

}  // namespace cli
