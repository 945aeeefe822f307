#pragma once

// The runs that the checkpoints in this folder hold. It uses only what releases 2 and 3 share.

#include <string>

#include <hybridscan/hybridscan.hpp>

#include "small_data.hpp"

namespace stored_cases {

inline hs::GlmmData grouped(const Eigen::VectorXd& y, bool with_slopes = false) {
  const SmallData small;
  hs::GlmmData data{small.x, y, {hs::random_term("g", small.groups)}};
  if (with_slopes) {
    data.random[0].slopes.emplace_back("x");
    data.random[0].columns = small.x.leftCols(2);
  }
  data.random[0].sd_scale = 2;
  return data;
}

inline hs::MixedModel underflowing_model() {
  const SmallData data;
  hs::MixedSpec spec{.unshrunk = {0, 1, 2},
                     .factors = {hs::random_intercepts("g", data.groups)},
                     .noise = {2, 1},
                     .shrinkage_shape = 0.0005,
                     .shrinkage_rate = 1};
  spec.factors[0].precision = {3, 1};
  return {data.x, data.y, spec};
}

using Continuous = hs::Glmm<hs::AnyFamily, hs::AnyPrior>;
using Discrete = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;

/// Calls visit(name, whether every prior is given, model).
template <class Visit>
void for_each_model(Visit visit) {
  const SmallData data;
  const hs::GlmmData plain{data.x, data.y};
  const hs::GlmmSpec given{.beta_sd = 20, .sigma2_shape = 2, .sigma2_scale = 1};
  hs::GlmmData censored = plain;
  censored.y = data.y.cwiseMin(12);
  censored.weights = data.categories;
  for (const double y : data.y) {
    censored.censoring.push_back(y > 12 ? hs::Censoring::above : hs::Censoring::none);
  }
  visit("location", true, hs::StudentTLocation(data.y));
  visit("robust_given", true, hs::RobustRegression(data.x, data.y, hs::StudentT(4), given_regression()));
  visit("mixed_underflow", true, underflowing_model());
  visit("hyperbolic", true, Continuous(plain, hs::Hyperbolic(2), hs::Unshrunk{}, given));
  visit("horseshoe_slopes", true, Continuous(grouped(data.y, true), hs::StudentT(4), hs::Horseshoe{1}, given));
  visit("spike", true, Continuous(plain, hs::Normal{}, hs::SpikeSlab{.slab_scale = 4}, given));
  visit("censored", true, Continuous(censored, hs::Normal{}, hs::Unshrunk{}, given));
  visit("poisson", true, Discrete(grouped(data.counts), hs::Poisson{}, hs::Unshrunk{}, {.beta_sd = 3}));
  visit("ordered", true, Discrete({data.x, data.categories}, hs::OrderedLogit{}, hs::Unshrunk{}, {.beta_sd = 3}));
  visit("robust_defaults", false, hs::RobustRegression(data.x, data.y, hs::StudentT::estimated()));
  visit("mixed_defaults", false,
        hs::MixedModel(data.x, data.y, {.unshrunk = {0}, .factors = {hs::random_intercepts("g", data.groups)}}));
  visit("normal_gamma_defaults", false, Continuous(grouped(data.y), hs::Normal{}, hs::NormalGamma()));
  visit("dispersion_defaults", false, Discrete({data.x, data.counts}, hs::NegativeBinomial{}, hs::Unshrunk{}));
}

/// Calls visit(name, run), where run(options) samples a hybrid scan over a model's conditionals.
template <class Visit>
void for_each_open_scan(Visit visit) {
  for_each_model([&](const std::string& name, bool /*is_prior_given*/, const auto& model) {
    if (name == "robust_given" || name == "mixed_underflow" || name == "horseshoe_slopes") {
      visit("scan_" + name, [&](const hs::Options& options) {
        const auto [latent, coefficients, variances] = model.conditionals();
        return hs::sample(hs::hybrid_scan(latent, variances, coefficients), model.start(), options, model.variables());
      });
    }
  });
}

}  // namespace stored_cases
