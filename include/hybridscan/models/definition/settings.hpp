#pragma once

#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan::detail::definition {

/// What the user of any model chose, besides the policies and the terms' priors. What is left out gets a default.
struct Settings {
  /// The columns that the coefficient prior leaves alone. So it does an intercept, unless `shrinks_intercept`.
  std::vector<Eigen::Index> unshrunk{};
  bool shrinks_intercept = false;
  bool standardize = true;
  /// Whether an unshrunk column that earlier ones determine is dropped.
  bool drops_determined_columns = false;

  /// The unshrunk coefficients' prior, in the data's units. `beta_sd` covers the cuts too.
  std::optional<PriorKind> kind{};
  std::optional<double> beta_sd{};
  std::optional<Eigen::VectorXd> mean{};
  std::optional<Eigen::MatrixXd> covariance{};

  std::optional<double> sigma2_shape{};
  std::optional<double> sigma2_scale{};
  /// Whether sigma^2 has the prior 1 / sigma^2.
  bool has_flat_variance = false;
  /// Whether the variable that the model reports is sigma2, and not sigma.
  bool reports_variance = false;
  double skew = 0;

  std::optional<ResolvedPrior> resolved{};
  /// As in GlmmSpec.
  bool unadjusted = false;
  std::vector<std::string> priors{};
  bool prior_only = false;
  /// Of the predictor, unless it is the mean's. Each category of a multinomial logit has one.
  std::string name{};
  /// The default prior of a predictor that the family lists.
  std::optional<FurtherPredictor> further{};

  [[nodiscard]] std::string prefix() const { return name.empty() ? "" : name + "_"; }

  [[nodiscard]] bool gives_covariance() const { return beta_sd || covariance; }
};

}  // namespace hybridscan::detail::definition
