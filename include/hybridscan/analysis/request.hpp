#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/analysis/settings.hpp>

namespace hybridscan {

/// How the chains are run.
struct Sampling {
  std::string sampler = "auto";
  double variance_probability = 0.5;
  int chains = 4;
  int first_chain = 1;
  /// Kept draws per chain. Without it the run goes on until `target_mcse` is met, which is then 0.05 if left out.
  std::optional<std::int64_t> draws{};
  std::optional<double> target_mcse{};
  /// 600 under a target, if left out.
  std::optional<double> max_seconds{};
  std::optional<std::int64_t> warmup{};
  /// As in Options. If left out, the preset "fit" takes 250 for several chains without `draws` or `warmup`.
  std::optional<std::int64_t> shortest_warmup{};
  std::int64_t thin = 1;
  std::uint64_t seed = 1;

  bool operator==(const Sampling&) const = default;
};

/// Everything that defines a fit but its data. A prior that is left out is weak and scaled to the data, and a setting
/// that the chosen model would not read is refused. Runs store these names, so none may be renamed.
struct Request {
  /// Under the preset "location", the name of a column.
  std::string formula{};
  /// "fit" composes any family, prior and random terms. "location", "robust" and "mixed" are the paper's models.
  std::string preset = "fit";

  /// If empty, t under "location" and "robust", and otherwise normal.
  std::string family{};
  std::optional<double> nu{};
  bool estimate_nu = false;
  std::optional<double> mixing_shape{};
  std::optional<double> quantile{};
  /// As in GlmmSpec.
  bool unadjusted = false;
  double skew = 0;

  // As in ResponseOptions.
  std::string weights{};
  std::vector<std::string> levels{};
  std::optional<double> censored_below{};
  std::optional<double> censored_above{};
  /// "repeats" or "precisions". It is needed where the weights could mean either.
  std::string weights_are{};

  /// The prior of the shrunk coefficients. If empty, normal-gamma under "mixed", and otherwise normal, which shrinks
  /// nothing.
  std::string coefficients{};
  /// Terms of the formula.
  std::vector<std::string> unshrunk{};
  bool standardize = true;
  std::optional<double> shrinkage_shape{};
  /// Estimated if left out.
  std::optional<double> shrinkage_rate{};
  std::optional<double> global_scale{};
  std::optional<double> slab_shape{};
  std::optional<double> slab_scale{};
  std::vector<double> inclusion_prior{};

  std::optional<double> beta_sd{};
  /// sigma^2 is inverse gamma with this shape and scale, so its inverse is gamma with this shape and rate.
  std::optional<double> sigma2_shape{};
  std::optional<double> sigma2_scale{};
  std::optional<double> group_scale{};

  // Only for the paper's models.
  std::optional<double> mu_mean{};
  std::optional<double> mu_sd{};
  std::string prior_kind = "independent";
  std::optional<double> group_shape{};
  std::optional<double> group_rate{};
  bool certified = false;
  std::string theta_draw = "auto";

  Sampling sampling{};
  bool loo = false;
  /// The probability within the intervals that are shown, if not 0.9.
  std::optional<double> level{};
  /// As in GlmmSpec.
  std::vector<std::string> priors{};
  bool prior_only = false;

  // The formulas of further predictors, each without a left side.
  /// The log odds of an extra zero, or of any zero.
  std::string zero{};
  std::string hurdle{};
  /// The logarithm of sigma, or of the dispersion.
  std::string scale{};
  /// A column with each row's known sd, under the normal family.
  std::string se{};
};

}  // namespace hybridscan

BOOST_FUSION_ADAPT_STRUCT(hybridscan::Sampling, sampler, variance_probability, chains, first_chain, draws, target_mcse,
                          max_seconds, warmup, shortest_warmup, thin, seed)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::Request, formula, preset, family, nu, estimate_nu, mixing_shape, quantile,
                          unadjusted, skew, weights, levels, censored_below, censored_above, weights_are, coefficients,
                          unshrunk, standardize, shrinkage_shape, shrinkage_rate, global_scale, slab_shape, slab_scale,
                          inclusion_prior, beta_sd, sigma2_shape, sigma2_scale, group_scale, mu_mean, mu_sd, prior_kind,
                          group_shape, group_rate, certified, theta_draw, sampling, loo, level, priors, prior_only,
                          zero, hurdle, scale, se)
