#pragma once

// A conjugate regression, with optional slips: y ~ N(X beta, sigma2), beta ~ N(0, sigma2 I) and sigma2 ~ IG(3, 2).

#include <cmath>
#include <numbers>

#include <hybridscan/core.hpp>

#include "support/statistics.hpp"

namespace stated_regression {

using Eigen::MatrixXd;
using Eigen::VectorXd;

enum class Slip { none, rate_for_scale, shape_off_by_half, stale_cache, missing_jacobian };

struct Params {
  VectorXd beta = VectorXd::Zero(2);
  double sigma2 = 1;
  /// A cache of the squares that sigma2's conditional needs.
  double squares = 1;
};
using State = hs::State<Params>;

struct Model {
  MatrixXd x{{1, 0.3}, {1, -1}, {1, 2}, {1, 0.5}, {1, 1.2}};
  VectorXd y{{0.7, -1.4, 3.9, 0.2, 2.5}};

  [[nodiscard]] double squares(const Params& p) const { return (y - x * p.beta).squaredNorm() + p.beta.squaredNorm(); }

  [[nodiscard]] double log_joint(const Params& p) const {
    return hs::dist::InverseGamma(3, 2).log_density(p.sigma2) - 3.5 * std::log(2 * std::numbers::pi * p.sigma2) -
           squares(p) / (2 * p.sigma2);
  }

  [[nodiscard]] auto beta() const {
    return hs::named("beta", hs::conditional(&Params::beta, [this](const Params& p) {
                       return hs::dist::NormalFromPrecision((x.transpose() * x + MatrixXd::Identity(2, 2)) / p.sigma2,
                                                            x.transpose() * y / p.sigma2);
                     }));
  }

  /// A density of log sigma2 that is taken for one of sigma2 has a shape too small by 1.
  [[nodiscard]] auto sigma2(Slip slip) const {
    return hs::named("sigma2", hs::conditional(&Params::sigma2, [this, slip](const Params& p) {
                       const double scale = 2 + (slip == Slip::stale_cache ? p.squares : squares(p)) / 2;
                       const double shape =
                           6.5 + (slip == Slip::shape_off_by_half ? 0.5 : 0) - (slip == Slip::missing_jacobian ? 1 : 0);
                       return hs::dist::InverseGamma(shape, slip == Slip::rate_for_scale ? 1 / scale : scale);
                     }));
  }

  /// The cache is refreshed before beta's draw, and so is stale after it.
  [[nodiscard]] auto scan(Slip slip = Slip::none) const {
    return hs::sequence([this](State& state, hs::Engine& /*rng*/) { state.params.squares = squares(state.params); },
                        beta(), sigma2(slip));
  }

  /// y is a t with 6 degrees of freedom.
  [[nodiscard]] double log_evidence() const {
    const Eigen::LLT<MatrixXd> root(MatrixXd::Identity(5, 5) + x * x.transpose());
    return std::lgamma(5.5) - std::lgamma(3) + 3 * std::log(2) - 2.5 * std::log(2 * std::numbers::pi) -
           root.matrixLLT().diagonal().array().log().sum() - 5.5 * std::log(2 + y.dot(root.solve(y)) / 2);
  }
};

}  // namespace stated_regression
