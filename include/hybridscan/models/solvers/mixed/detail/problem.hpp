#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/detail/precision_prior.hpp>
#include <hybridscan/models/gaussian/projected_regression.hpp>
#include <hybridscan/models/solvers/mixed/spec.hpp>

namespace hybridscan::detail::mixed {

using namespace projected;

struct Params {
  /// The shrunk coefficients, for the columns as scaled, and then the random effects.
  Eigen::VectorXd theta;
  /// log(beta^2), which stays exact where a small c makes beta itself underflow.
  Eigen::VectorXd log_squares;
  /// The residual's coordinates along the unshrunk columns, which stand in for their coefficients.
  Eigen::VectorXd unshrunk_residual;
  double lambda0 = 1;
  Eigen::VectorXd lambdas;
  double rate = 1;

  void save(Writer& out) const { out(theta, log_squares, unshrunk_residual, lambda0, lambdas, rate); }
  void load(Reader& in) { in(theta, log_squares, unshrunk_residual, lambda0, lambdas, rate); }
};

/// log(tau).
using Latent = Eigen::VectorXd;
using ChainState = State<Params, Latent>;

/// Rough nanoseconds on one core, from the problem's shape alone, so that a seed still fixes the draws.
struct Costs {
  double block_draw = 0;
  double sweep = 0;
  /// Of everything else in an iteration of the automatic sampler.
  double overhead = 0;
};

/// Which shrunk coefficients the automatic sampler's jump moves together.
struct JumpPlan {
  /// In each iteration.
  double probability = 0;
  std::vector<std::vector<Index>> sets;
  /// For each shrunk coefficient, its square over the noise variance in an unshrunk fit.
  Eigen::VectorXd sizes;
  /// The columns of X whose fits mostly cancel.
  std::vector<Index> cancelling;
  /// The sum of the others' sizes.
  double plain_size = 0;
};

/// The data and the prior, constant and shared by all chains.
struct Problem : ProjectedRegression {
  SharedDefinition definition;
  MixedPrior prior;
  std::vector<Range> factors;
  Costs costs;
  JumpPlan jumps;

  /// Unit vectors along which a factor's effects can shift unseen by the data, because unshrunk columns take up the
  /// change: all levels of a random intercept together, say.
  struct Shift {
    Index factor;
    Eigen::VectorXd direction;
  };
  std::vector<Shift> shifts;

  /// The unshrunk coefficients are unshrunk_origin - unshrunk_pull * theta - from_basis * unshrunk_residual.
  Eigen::VectorXd unshrunk_origin;
  Eigen::MatrixXd from_basis;
  /// The inverse of from_basis.
  Eigen::MatrixXd to_basis;
  Eigen::MatrixXd unshrunk_pull;

  /// The definition's, and one if a jump is needed but cannot be planned.
  std::vector<std::string> warnings;

  [[nodiscard]] const definition::Predictor& predictor() const { return definition->predictor; }
  [[nodiscard]] const PriorScales& scales() const { return definition->scales; }
  [[nodiscard]] bool estimates_rate() const { return !prior.shrinkage_rate && design.shrunk > 0; }

  /// The square root of each prior variance, in units of the noise variance.
  void prior_scales(const Params& params, const Latent& log_tau, Eigen::VectorXd& out) const {
    out.resize(design.size());
    exp_entries(log_tau, out.head(design.shrunk), 0.5);
    for (Index i = 0; i < std::ssize(factors); ++i) {
      out.segment(factor(i).first, factor(i).count).setConstant(std::sqrt(params.lambda0 / params.lambdas[i]));
    }
  }

  [[nodiscard]] const Range& factor(Index i) const { return factors[static_cast<std::size_t>(i)]; }
  [[nodiscard]] PrecisionPrior factor_prior(Index i) const {
    const auto at = static_cast<std::size_t>(i);
    return {prior.factors[at].shape, prior.factors[at].rate, prior.sd_scales[at]};
  }
};

using SharedProblem = std::shared_ptr<const Problem>;

}  // namespace hybridscan::detail::mixed
