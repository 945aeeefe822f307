#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <utility>

#include <hybridscan/models/shrinkage_mixed/certified.hpp>
#include <hybridscan/models/shrinkage_mixed/posterior.hpp>

#include "model.hpp"

namespace cli {
namespace {

const std::vector<std::string>& theta_draw_names() {
  static const std::vector<std::string> names{"auto", "cholesky", "wide", "sparse"};
  return names;
}

hs::ThetaDraw theta_draw_named(const std::string& name) {
  const auto found = std::ranges::find(theta_draw_names(), name);
  if (found == theta_draw_names().end()) {
    refuse("there is no theta draw '", name, "'");
  }
  return static_cast<hs::ThetaDraw>(found - theta_draw_names().begin());
}

hs::MixedSpec spec_of(const MixedFlags& flags, const hs::Design& design) {
  hs::MixedSpec spec{.unshrunk = unshrunk_columns(flags.unshrunk, design),
                     .factors = design.factors,
                     .noise = {flags.noise_shape, flags.noise_rate},
                     .shrinkage_shape = flags.shrinkage_shape,
                     .shrinkage_rate = number_in(flags.shrinkage_rate),
                     .standardize = !flags.no_standardize,
                     .theta_draw = theta_draw_named(flags.theta_draw),
                     .names = design.names,
                     .lines = design.lines};
  for (auto& factor : spec.factors) {
    factor.precision = {flags.group_shape, flags.group_rate};
    factor.sd_scale = flags.group_scale;
  }
  return spec;
}

class Mixed final : public Model {
 public:
  Mixed(const hs::Design& design, const hs::MixedSpec& spec) : model_(design.x, design.y, spec), design_(&design) {
    const hs::MixedPrior& used = model_.prior();
    description.title = "Mixed model with normal-gamma shrinkage";
    description.warnings = model_.warnings();
    description.prior = {{"noise_shape", used.noise.shape},
                         {"noise_rate", used.noise.rate},
                         {"shrinkage_shape", used.shrinkage_shape},
                         {"shrinkage_rate", used.shrinkage_rate ? Setting(*used.shrinkage_rate) : Setting("estimate")},
                         {"standardize", spec.standardize},
                         {"unshrunk_columns", std::vector<double>(spec.unshrunk.begin(), spec.unshrunk.end())},
                         {"theta_draw", theta_draw_names()[static_cast<std::size_t>(model_.theta_draw())]}};
    if (design.x.cols() - std::ssize(spec.unshrunk) > design.x.rows() && !spec.shrinkage_shape) {
      description.cautions.push_back(
          text("With more predictors than rows the prior matters. This one (c = ", rounded(used.shrinkage_shape, 2),
               ") expects few effects and tends to understate sigma; for many small effects use --shrinkage-shape 1."));
    }
    if (!used.shrinkage_rate) {
      description.prior["shrinkage_rate_shape"] = used.shrinkage_rate_prior.shape;
      description.prior["shrinkage_rate_rate"] = used.shrinkage_rate_prior.rate;
    }
    for (std::size_t i = 0; i < spec.factors.size(); ++i) {
      const std::string group = "[" + spec.factors[i].name + "]";
      if (const auto scale = used.sd_scales[i]) {
        description.prior["group_scale" + group] = *scale;
      } else {
        description.prior["group_shape" + group] = used.factors[i].shape;
        description.prior["group_rate" + group] = used.factors[i].rate;
      }
    }
  }

  [[nodiscard]] hs::Certificate certificate(const hs::Method& method) const override {
    return model_.certificate(method);
  }
  [[nodiscard]] hs::Fit fit(const hs::Options& options, const hs::Method& method) const override {
    return hs::fit(model_, options, method);
  }

  [[nodiscard]] hs::Loo loo(const hs::Draws& draws, int threads) const override {
    return hs::MixedPosterior(draws, design_->x, design_->factors).loo(design_->y, threads);
  }

  [[nodiscard]] Eigen::VectorXd fitted(const hs::Fit& fit) const override {
    return fitted_values(*design_, fit.summary);
  }

 private:
  hs::MixedModel model_;
  const hs::Design* design_;
};

}  // namespace

std::unique_ptr<Model> make_mixed(const Request& request, const hs::Design& design) {
  hs::CertifiedSpec chosen{spec_of(request.mixed, design), {}};
  if (request.mixed.certified) {
    if (request.run.sampler == "ss" || request.run.sampler == "rs") {
      refuse("no prior makes Theorem 1 cover --sampler ", request.run.sampler, "; --certified needs auto, hs or hss");
    }
    chosen = hs::nearest_certified(design.x, design.y, chosen.spec);
  }
  auto model = std::make_unique<Mixed>(design, chosen.spec);
  model->description.changes = std::move(chosen.changes);
  return model;
}

hs::Predictions predict_mixed(const hs::Draws& draws, const hs::Design& design, const hs::PredictOptions& options) {
  return hs::MixedPosterior(draws, design.x, design.factors).predict(options);
}

}  // namespace cli
