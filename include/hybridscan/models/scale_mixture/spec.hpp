#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/definition/resolved_prior.hpp>

namespace hybridscan {

/// What is left out is weakly informative and scaled to the data; docs/priors.md gives the rules.
struct RegressionPrior {
  PriorKind kind = PriorKind::independent;
  /// 0 if only the covariance is given.
  std::optional<Eigen::VectorXd> mean{};
  std::optional<Eigen::MatrixXd> covariance{};
  std::optional<double> sigma2_shape{};
  std::optional<double> sigma2_scale{};
};

struct RegressionSpec {
  RegressionPrior prior{};
  /// The errors' density is 2 f(e) Phi(skew e), where f is the symmetric one.
  double skew = 0;
  /// For the coefficients; beta[1], beta[2], ... if empty.
  std::vector<std::string> names{};
  /// For warnings: each row's line in its file. Rows are counted from 1 if this is empty.
  std::vector<std::int64_t> lines{};
  /// If it is set, it takes the place of `prior`.
  std::optional<ResolvedPrior> resolved{};
};

}  // namespace hybridscan
