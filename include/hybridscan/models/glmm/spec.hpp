#pragma once

#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/definition/predictor_draws.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>

namespace hybridscan {

/// What is left out is weak and scaled to the data; docs/priors.md gives the rules.
struct GlmmSpec {
  /// The columns of X, besides the intercept, that the coefficient prior leaves alone.
  std::vector<Eigen::Index> unshrunk{};
  /// Every unshrunk coefficient, the intercept and the ordered cuts too, is then N(0, beta_sd^2) in the data's units.
  std::optional<double> beta_sd{};
  /// sigma^2 is IG(sigma2_shape, sigma2_scale).
  std::optional<double> sigma2_shape{};
  std::optional<double> sigma2_scale{};
  /// Whether the coefficient prior applies to columns scaled to unit variance. Coefficients are in X's units anyway.
  bool standardize = true;
  /// The errors' density is 2 f(e) Phi(skew e), where f is that of a symmetric family with weights, such as t.
  double skew = 0;
  /// If it is set, it takes the place of `unshrunk`, `beta_sd`, `priors`, the prior of sigma^2 and the terms'
  /// `sd_scale`.
  std::optional<ResolvedPrior> resolved{};
  /// Whether a quantile regression's draws are left as those of its working posterior, whose intervals are too
  /// narrow.
  bool unadjusted = false;
  /// By name or by class, in the data's units, as in "beta[x] ~ normal(0, 2)". docs/priors.md has the forms.
  std::vector<std::string> priors{};
  /// Whether the draws are of the prior, without the likelihood. The data still scale the defaults.
  bool prior_only = false;
};

/// A Glmm's prior with its defaults filled in, apart from that of the shrunk coefficients.
struct GlmmPrior {
  /// The unshrunk columns that were kept, and their normal prior. Its mean and covariance are empty if it is flat.
  std::vector<Eigen::Index> unshrunk{};
  Eigen::VectorXd mean{};
  Eigen::MatrixXd covariance{};
  double sigma2_shape = 1;
  double sigma2_scale = 1;
  /// For each random term, the scale of each sd's half-t.
  std::vector<Eigen::VectorXd> sd_scales{};
  /// In an ordered family the intercept above stands for minus the middle cut. Each cut is normal with this sd, about
  /// its entry of `cut_means` plus the mean of X beta; or about 0, under GlmmSpec::beta_sd.
  double cut_sd = 0;
  Eigen::VectorXd cut_means{};
  /// If this is positive, the unshrunk coefficients' prior is a t, and `covariance` is its scale matrix. If the next
  /// is, the cuts' prior is a Dirichlet. PredictorPrior has both.
  double freedom = 0;
  double category_shape = 0;
  /// A line for each parameter, for people to read. Only these show the priors of GlmmSpec::priors in full.
  std::vector<std::string> listed{};
};

/// What a posterior must know of its model, beyond the family and the draws.
struct GlmmLayout {
  /// The coefficients that have no draws, because earlier columns or ordered cuts determine theirs.
  std::vector<std::string> dropped{};
  /// The groups that have a known covariance, and so no levels but their own.
  std::vector<std::string> related_groups{};
  /// GlmmSpec::skew.
  double skew = 0;
  /// How many of the variables are coefficients. If left out, they end at the first effect, sigma, cut or dispersion.
  std::optional<Eigen::Index> coefficients{};
  /// Each has an entry for every column of X and then a constant, and gives 0 in every row of the fit. The data do not
  /// determine a new row in which it does not.
  std::vector<Eigen::VectorXd> dependences{};
  /// The random terms that are smooths, and so no group's.
  std::vector<std::string> smooths{};
  /// If the model has several predictors, the members above are the first's, and these are the others'.
  std::vector<GlmmLayout> further{};
  /// Then each predictor has one of these, the first too.
  std::vector<VariableBlock> blocks{};
};

}  // namespace hybridscan
