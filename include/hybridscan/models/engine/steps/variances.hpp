#pragma once

// The variances given the coefficients and effects.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/random/beta.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::engine {

/// Of the shrunk coefficients that are not on a spike: their number, and the sum of beta^2 / v.
struct ShrunkSums {
  explicit ShrunkSums(const State& state)
      : count(static_cast<double>((state.latent.log_locals.array() > -infinity).count())),
        squares(
            sum_of_ratios(state.working.log_squares.head(state.latent.log_locals.size()), state.latent.log_locals)) {}

  double count;
  double squares;
};

/// A term's covariance is inverse Wishart given its effects U; CovariancePrior::draw has the parameters. Under a stated
/// prior each of its coordinates takes a slice step on that prior times |Sigma|^(-levels / 2) exp(-tr(Sigma^-1 U U') /
/// 2).
inline void draw_covariance(const CovariancePrior& prior, const MatrixView& effects, Eigen::MatrixXd& covariance,
                            Engine& rng) {
  if (!prior.stated) {
    prior.draw(effects, covariance, rng);
    return;
  }
  const auto levels = static_cast<double>(effects.cols());
  const Eigen::MatrixXd squares = effects.lazyProduct(effects.transpose());
  Eigen::VectorXd values(CovarianceCoordinates::count_for(covariance.rows()));
  CovarianceCoordinates::write(covariance, values);
  CovarianceCoordinates point;
  if (!point.move_to(values, prior)) {
    return;  // No slice step leads this far out, so staying keeps the posterior.
  }
  for (double& value : values) {
    const auto log_density = [&](double at) {
      value = at;
      return point.move_to(values, prior) ? point.log_density - levels * point.half_log_determinant -
                                                point.precision.cwiseProduct(squares).sum() / 2
                                          : -infinity;
    };
    value = slice_step(log_density, value, 3 / std::sqrt(std::max(levels, 1.0)), rng);
  }
  point.move_to(values, prior);
  covariance = point.covariance;
}

struct CovarianceDraw {
  static constexpr Declaration declared{.leaves_stale = part::prior_variances};

  void operator()(State& state, Engine& rng) const {
    for (std::size_t i = 0; i < state.covariances.size(); ++i) {
      draw_covariance(state.layout().coordinates.terms[i].prior, state.effects(i), state.covariances[i], rng);
    }
  }
};

/// With m of the p shrunk coefficients off the spike, the inclusion rate is Beta(a + m, b + p - m).
struct InclusionRateDraw {
  static constexpr Declaration declared{};

  void operator()(State& state, Engine& rng) const {
    const auto [a, b] = state.layout().inclusion.value();
    const auto p = static_cast<double>(state.latent.log_locals.size());
    const auto m = static_cast<double>((state.latent.log_locals.array() > -infinity).count());
    state.inclusion_rate = draw_beta(a + m, b + (p - m), rng);
  }
};

/// A slice step on log G, whose density is its prior's times G^(-m / 2) exp(-sum(beta^2 / v) / (2 sigma^2 G)).
struct GlobalVarianceStep {
  static constexpr Declaration declared{.leaves_stale = part::prior_variances};

  /// Whether the prior's own draw of G given every product G v comes first, if it has one. That changes the local
  /// variances, which a block of a user's scan must not.
  bool moves_locals = true;

  void operator()(State& state, Engine& rng) const {
    const Layout& layout = state.layout();
    if (moves_locals) {
      const double before = state.global_variance;
      state.with_shrinkage([&](const auto& prior) {
        state.global_variance = prior.draw_global(span_of(state.latent.log_locals), before, rng);
      });
      state.latent.log_locals.array() += std::log(before / state.global_variance);
    }
    const ShrunkSums sums(state);
    const double squares = sums.squares / (layout.scales_with_sigma ? state.sigma * state.sigma : 1);
    const auto log_density = [&](double log_g) {
      return state.log_prior_of_global(log_g) - (sums.count * log_g + squares * std::exp(-log_g)) / 2;
    };
    state.global_variance = std::exp(slice_step(log_density, std::log(state.global_variance), 2.0, rng));
  }
};

}  // namespace hybridscan::detail::engine
