#pragma once

#include <cmath>

#include <hybridscan/models/engine/steps/sigma.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>

namespace hybridscan::detail::engine {

/// The paper's sandwich move for the mixed model: tau -> g tau, with sigma integrated out. With n rows, p shrunk
/// coefficients and the prior IG(a, b) on sigma^2, g has the density
///   g^(n / 2 + a + c p - 1) (1 + g (S + 2 b) / T)^-(n / 2 + a + p / 2) exp(-g d sum(tau)),
/// up to a constant, where S is the residuals' sum of squares and T is that of beta / sqrt(tau).
struct MoveLocalVariances {
  static constexpr Declaration declared{.needs = part::error_sums, .leaves_stale = part::prior_variances};

  static ScaleFactor factor(const State& state) {
    const double c =
        state.shrinkage_shape > 0 ? state.shrinkage_shape : state.layout().projection.value().shrinkage.shape();
    const auto [shape, scale, stated] = with_errors(sigma2_prior(state.layout()), state);
    const ShrunkSums sums(state);
    return {shape + c * sums.count, shape + sums.count / 2, 2 * scale * state.global_variance / sums.squares,
            sum_of_exp(state.latent.log_locals)};
  }

  void operator()(State& state, Engine& rng) const {
    state.latent.log_locals.array() += std::log(factor(state).draw(rng));
  }
};

}  // namespace hybridscan::detail::engine
