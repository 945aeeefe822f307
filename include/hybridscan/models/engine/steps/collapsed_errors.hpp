#pragma once

// Steps with the weights integrated out, so that the errors have the family's own density f. Given the weights, these
// parameters would barely move.

#include <cmath>
#include <cstddef>

#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/engine/steps/sigma.hpp>

namespace hybridscan::detail::engine {

/// The sum of log(f(r / sigma) / sigma). It needs the residual.
inline double log_error_density(const State& state, double shape, double sigma) {
  const Layout& layout = state.layout();
  const std::span residuals(state.working.residual.data(), static_cast<std::size_t>(layout.rows()));
  return layout.family.value().sum_log_density(shape, residuals, sigma) -
         static_cast<double>(layout.rows()) * std::log(sigma);
}

/// The same at the state, with the factors Phi(skew r / sigma) of skew errors.
inline double log_likelihood(const State& state) {
  const Layout& layout = state.layout();
  double total = log_error_density(state, state.shape, state.sigma);
  for (Index row = 0; row < layout.rows() && layout.skew != 0; ++row) {
    total += log_normal_cdf(layout.skew * state.working.residual[row] / state.sigma);
  }
  return total;
}

/// A slice step on the logarithm of the family's shape.
struct ShapeStep {
  static constexpr Declaration declared{.needs = part::residual | part::excesses, .integrates_out = part::weights};

  void operator()(State& state, Engine& rng) const {
    const FamilyShape& prior = state.layout().shape.value();
    const auto log_density = [&](double log_shape) {
      return prior.log_prior(log_shape) + log_error_density(state, std::exp(log_shape), state.sigma);
    };
    state.shape = std::exp(slice_step(log_density, std::log(state.shape), 1.0, rng));
  }
};

/// A slice step on log sigma, for errors with a drift.
struct CollapsedSigmaStep {
  static constexpr Declaration declared{
      .needs = part::residual | part::excesses, .integrates_out = part::weights, .leaves_stale = part::prior_variances};

  void operator()(State& state, Engine& rng) const {
    const InverseGamma prior = sigma2_given_coefficients(state);
    const auto log_density = [&](double log_sigma) {
      return prior.log_density(log_sigma) + log_error_density(state, state.shape, std::exp(log_sigma));
    };
    const double width = 3 / std::sqrt(static_cast<double>(state.layout().rows()));
    state.sigma = std::exp(slice_step(log_density, std::log(state.sigma), width, rng));
  }
};

}  // namespace hybridscan::detail::engine
