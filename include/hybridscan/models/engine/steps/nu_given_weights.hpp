#pragma once

#include <cmath>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::engine {

/// A slice step on log nu given the weights, which are Gamma(nu / 2, nu / 2). It is slow beside one with the weights
/// integrated out, but a block of a user's scan must leave them alone.
struct NuGivenWeights {
  static constexpr Declaration declared{.needs = part::weights};

  void operator()(State& state, Engine& rng) const {
    const FamilyShape& prior = state.layout().shape.value();
    const auto z = state.latent.weights.array();
    const double total = (z.unaryExpr([](double weight) { return std::log(weight); }) - z).sum();
    const auto log_density = [&](double log_nu) {
      const double half = std::exp(log_nu) / 2;
      return prior.log_prior(log_nu) + half * total +
             static_cast<double>(z.size()) * (half * std::log(half) - log_gamma(half));
    };
    state.shape = std::exp(slice_step(log_density, std::log(state.shape), 1.0, rng));
  }
};

}  // namespace hybridscan::detail::engine
