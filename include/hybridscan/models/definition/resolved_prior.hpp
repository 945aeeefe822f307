#pragma once

#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/priors/prior.hpp>

namespace hybridscan {

enum class PriorKind {
  /// beta ~ N(mean, covariance) and sigma2 ~ IG(shape, scale): the paper's.
  independent,
  /// beta given sigma2 ~ N(mean, sigma2 covariance), and the same for sigma2.
  conjugate,
  /// Flat in beta. In a RegressionPrior, sigma2 then has the prior 1 / sigma2.
  flat
};

/// The prior of one random term's covariance.
struct TermPrior {
  /// For each effect, the scale of its sd's half-t. If there are none, the precision is Gamma(shape, rate).
  Eigen::VectorXd sd_scales{};
  double shape = 0;
  double rate = 0;
  /// If there are any, the prior is a mixture with a second one. That has these scales, and takes the intercepts
  /// where the columns equal these centres, of which the intercept's own is 0. Each has the product of its scales as
  /// its weight.
  Eigen::VectorXd centred_scales{};
  Eigen::VectorXd centres{};
};

/// What settles the defaults of the CoefficientPrior. A number that the policy does not have is 0.
struct ShrinkageDefaults {
  /// For a policy of your own, whose settled() is given these.
  PriorScales scales{};
  /// NormalGamma's c, and the rate of an estimated d's prior.
  double shape = 0;
  double rate_prior_rate = 0;
  /// The horseshoe's; or NormalGamma's if its c is estimated, and then starts around `shape`.
  double global_scale = 0;
  double slab_scale = 0;
};

/// The prior of X beta + Z u.
struct PredictorPrior {
  /// The columns of X, in rising order. One that is in neither list is dropped.
  std::vector<Eigen::Index> unshrunk{};
  std::vector<Eigen::Index> shrunk{};
  /// Unless it is flat, the density of the unshrunk coefficients b is proportional to exp(-|root (b - mean)|^2 / 2),
  /// with a square root. The conjugate prior divides that root by sigma.
  PriorKind kind = PriorKind::flat;
  Eigen::VectorXd mean{};
  Eigen::MatrixXd root{};
  /// For each column of X. The intercept in b is that of the columns less these, so that a far column costs no digits.
  Eigen::VectorXd centres{};
  std::vector<TermPrior> terms{};
  ShrinkageDefaults shrinkage{};

  /// If this is positive, the prior of b is a t with these degrees of freedom in place of the normal.
  double freedom = 0;
  /// If this is positive, an ordered family's categories have a Dirichlet prior with this shape. It takes the place of
  /// the cuts' normal priors and of the root's first row, which gives the mean fit.
  double category_shape = 0;
  /// The root's last rows are of single coefficients, one for each entry here. Each is an independent t with these
  /// degrees of freedom, or a normal for 0.
  Eigen::VectorXd stated_freedoms{};
};

/// A bundled model's whole prior, with every default filled in. A model that is given it uses no default.
struct ResolvedPrior {
  PredictorPrior predictor{};
  /// sigma^2 is IG(shape, scale). Both are 0 for the prior 1 / sigma^2, and in a discrete family.
  double sigma2_shape = 0;
  double sigma2_scale = 0;
  /// The prior of the family's own parameter, if that is estimated, as FamilyShape has it.
  double shape_prior_shape = 0;
  double shape_prior_rate = 0;
  double shape_root_scale = 0;
  /// Each cut of an ordered family is normal with this sd, about its entry of `cut_means` plus the fit at the centres.
  /// Under the Dirichlet prior they are the scale and the centre of the logistic function that gives the categories.
  /// The intercept stands for minus the middle cut, and is a last column of X if X has none.
  Eigen::VectorXd cut_means{};
  double cut_sd = 0;
  Eigen::Index middle_cut = 0;
  /// GlmmSpec::priors. Those of variances and of the family's parameter take the place of their entries above.
  std::vector<std::string> stated{};
  /// Of the further predictors.
  std::vector<ResolvedPrior> further{};
};

}  // namespace hybridscan
