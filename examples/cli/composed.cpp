// The subcommand 'fit'.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/models/glmm/glmm.hpp>

#include "policies.hpp"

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

const Choice<hs::AnyFamily>& family_of(const Request& request) {
  return chosen(families(), "--family", request.composed.family, request);
}

const Choice<hs::AnyPrior>& prior_of(const Request& request) {
  return chosen(priors(), "--coefficients", request.composed.coefficients, request);
}

hs::GlmmData data_of(const Request& request, const hs::Design& design) {
  hs::GlmmData data = design;
  for (auto& term : data.random) {
    term.sd_scale = request.mixed.group_scale;
  }
  return data;
}

hs::GlmmSpec glmm_spec_of(const Request& request, const hs::Design& design) {
  const RegressionFlags& flags = request.regression;
  return {unshrunk_columns(request.mixed.unshrunk, design),
          flags.beta_sd,
          flags.sigma2_shape,
          flags.sigma2_scale,
          !request.mixed.no_standardize,
          flags.skew};
}

class Composed final : public Model {
 public:
  Composed(const Request& request, const hs::Design& design)
      : family_(family_of(request).make(request)),
        model_(data_of(request, design), family_, prior_of(request).make(request), glmm_spec_of(request, design)),
        design_(&design) {
    const auto& family = family_of(request);
    const auto& prior = prior_of(request);
    const bool shrinks = model_.coefficient_prior().shrinks();
    description.title = (design.random.empty() ? "Regression, " : "Mixed model, ") +
                        std::string(request.regression.skew == 0 ? "" : "skew ") + family.names[0] + " family" +
                        (shrinks ? ", " + prior.names[0] + " prior" : "");
    description.warnings = model_.warnings();
    description.layout = model_.layout();
    description.prior = {{"family", family.names[0]}, {"coefficients", prior.names[0]}};
    if (!family.caution.empty()) {
      description.cautions.push_back(family.caution);
    }
    if (request.regression.skew != 0) {
      description.prior["skew"] = request.regression.skew;
    }
    describe_family();
    describe_prior(design);
    if (shrinks) {
      description.prior["standardize"] = !request.mixed.no_standardize;
      describe_shrinkage(design);
    }
  }

  [[nodiscard]] hs::Certificate certificate(const hs::Method& method) const override {
    return model_.certificate(method);
  }
  [[nodiscard]] hs::Fit fit(const hs::Options& options, const hs::Method& method) const override {
    return hs::fit(model_, options, method);
  }
  [[nodiscard]] hs::Loo loo(const hs::Draws& draws, int threads) const override {
    return posterior(draws).loo(*design_, threads);
  }
  [[nodiscard]] Eigen::VectorXd fitted(const hs::Fit& fit) const override {
    return posterior(fit.draws).fitted(*design_);
  }

  /// Under the quantile family a small weight marks the far side of the quantile, not an outlier.
  [[nodiscard]] Eigen::VectorXd weights(const hs::Draws& draws, int threads) const override {
    const bool has_outliers = !family_.has_unit_weights() && family_.target<hs::Quantile>() == nullptr;
    return has_outliers ? posterior(draws).weights(*design_, threads) : Eigen::VectorXd();
  }

 private:
  [[nodiscard]] hs::GlmmPosterior<hs::AnyFamily> posterior(const hs::Draws& draws) const {
    return {draws, family_, model_.layout()};
  }

  void describe_family() {
    if (const auto* t = family_.target<hs::StudentT>()) {
      description.prior["nu"] = t->is_estimated() ? Setting("estimate") : Setting(t->nu());
    } else if (const auto* hyperbolic = family_.target<hs::Hyperbolic>()) {
      description.prior["mixing_shape"] = hyperbolic->shape();
    } else if (const auto* quantile = family_.target<hs::Quantile>()) {
      description.prior["quantile"] = quantile->quantile();
    }
  }

  void describe_prior(const hs::Design& design) {
    const hs::GlmmPrior& used = model_.prior();
    description.prior["unshrunk_columns"] = std::vector<double>(used.unshrunk.begin(), used.unshrunk.end());
    if (used.mean.size() > 0) {
      description.prior["beta_mean"] = std::vector<double>(used.mean.begin(), used.mean.end());
      description.prior["beta_covariance"] = as_setting(used.covariance);
    }
    description.prior["sigma2_shape"] = used.sigma2_shape;
    description.prior["sigma2_scale"] = used.sigma2_scale;
    for (std::size_t i = 0; i < design.random.size(); ++i) {
      for (Eigen::Index k = 0; k < used.sd_scales[i].size(); ++k) {
        description.prior["group_scale[" + design.random[i].effect_name(k) + "]"] = used.sd_scales[i][k];
      }
    }
  }

  void describe_shrinkage(const hs::Design& design) {
    const hs::AnyPrior used = model_.coefficient_prior();
    auto& settings = description.prior;
    if (const auto* gamma = used.target<hs::NormalGamma>()) {
      const auto rate = gamma->rate();
      settings["shrinkage_shape"] = gamma->shape();
      settings["shrinkage_rate"] = rate ? Setting(*rate) : Setting("estimate");
      if (!rate) {
        settings["shrinkage_rate_shape"] = hs::NormalGamma::rate_prior_shape;
        settings["shrinkage_rate_rate"] = gamma->rate_prior_rate();
      }
    } else if (const auto* horseshoe = used.target<hs::Horseshoe>()) {
      settings["global_scale"] = horseshoe->global_scale.value_or(0);
    } else if (const auto* slab = used.target<hs::SpikeSlab>()) {
      settings["slab_shape"] = slab->slab_shape;
      settings["slab_scale"] = slab->slab_scale.value_or(0);
      settings["inclusion_prior"] = std::vector{slab->inclusion_prior.a, slab->inclusion_prior.b};
    }
    for (std::size_t j = 0; j < design.names.size() && used.inclusion(); ++j) {
      const auto& dropped = model_.layout().dropped;
      if (!std::ranges::binary_search(model_.prior().unshrunk, static_cast<Eigen::Index>(j)) &&
          std::ranges::find(dropped, design.names[j]) == dropped.end()) {
        description.selectable.push_back(design.names[j]);
      }
    }
    if (design.x.cols() > design.x.rows()) {
      description.cautions.emplace_back(
          "With more predictors than rows the prior matters, above all for sigma; compare another --coefficients.");
    }
  }

  hs::AnyFamily family_;
  hs::Glmm<hs::AnyFamily, hs::AnyPrior> model_;
  const hs::Design* design_;
};

}  // namespace

std::string family_names() { return names_of(families()); }
std::string prior_names() { return names_of(priors()); }

std::unique_ptr<Model> make_composed(const Request& request, const hs::Design& design) {
  return std::make_unique<Composed>(request, design);
}

hs::Predictions predict_composed(const Request& request, const hs::Draws& draws, const hs::GlmmLayout& layout,
                                 const hs::Design& design, const hs::PredictOptions& options) {
  return hs::GlmmPosterior(draws, family_of(request).make(request), layout).predict(design, options);
}

}  // namespace cli
