#pragma once

// The model of 'fit', for continuous or for discrete families.

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/glmm/glmm.hpp>

#include "policies.hpp"

namespace cli {

const Choice<EitherFamily>& family_of(const Request& request);
const Choice<hs::AnyPrior>& prior_of(const Request& request);

std::unique_ptr<Model> make_glmm(const Request& request, const hs::Design& design, const hs::AnyFamily& family);
std::unique_ptr<Model> make_glmm(const Request& request, const hs::Design& design, const hs::AnyDiscreteFamily& family);

inline hs::GlmmData data_of(const Request& request, const hs::Design& design) {
  hs::GlmmData data = design;
  for (auto& term : data.random) {
    term.sd_scale = request.mixed.group_scale;
  }
  return data;
}

inline hs::GlmmSpec glmm_spec_of(const Request& request, const hs::Design& design) {
  const RegressionFlags& flags = request.regression;
  return {unshrunk_columns(request.mixed.unshrunk, design),
          flags.beta_sd,
          flags.sigma2_shape,
          flags.sigma2_scale,
          !request.mixed.no_standardize,
          flags.skew};
}

template <hs::GlmmFamily Family>
class Composed : public Model {
 public:
  Composed(const Request& request, const hs::Design& design, const Family& policy)
      : family_(policy),
        model_(data_of(request, design), policy, prior_of(request).make(request), glmm_spec_of(request, design)),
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

 protected:
  [[nodiscard]] hs::GlmmPosterior posterior(const hs::Draws& draws) const { return {draws, family_, model_.layout()}; }
  [[nodiscard]] const hs::Design& given() const { return *design_; }

 private:
  void describe_prior(const hs::Design& design) {
    const hs::GlmmPrior& used = model_.prior();
    description.prior["unshrunk_columns"] = std::vector<double>(used.unshrunk.begin(), used.unshrunk.end());
    if (used.mean.size() > 0) {
      description.prior["beta_mean"] = std::vector<double>(used.mean.begin(), used.mean.end());
      description.prior["beta_covariance"] = as_setting(used.covariance);
    }
    if constexpr (hs::ErrorDistribution<Family>) {
      description.prior["sigma2_shape"] = used.sigma2_shape;
      description.prior["sigma2_scale"] = used.sigma2_scale;
    } else if (used.cut_sd > 0) {
      description.prior["cut_sd"] = used.cut_sd;
      description.prior["cut_means"] = std::vector<double>(used.cut_means.begin(), used.cut_means.end());
    }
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
      description.cautions.emplace_back("With more predictors than rows the prior matters" +
                                        std::string(hs::ErrorDistribution<Family> ? ", above all for sigma" : "") +
                                        "; compare another --coefficients.");
    }
  }

  Family family_;
  hs::Glmm<Family, hs::AnyPrior> model_;
  const hs::Design* design_;
};

}  // namespace cli
