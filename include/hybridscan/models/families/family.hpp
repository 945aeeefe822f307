#pragma once

#include <cmath>
#include <concepts>
#include <functional>
#include <string>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/random/engine.hpp>

namespace hybridscan {

/// The family of a Glmm, or the errors of a RobustRegression: y = eta + sigma e, where e is N(0, 1 / z) and the weight
/// z has a mixing density h.
/// - `draw_mixing(rng)` draws z from h.
/// - `draw_weight(k, current, rng)` draws z given that e^2 is k, from the density proportional to
///   sqrt(z) exp(-k z / 2) h(z); or takes a step from `current` that keeps that density.
/// docs/policies.md lists the optional members.
template <class E>
concept ErrorDistribution = std::copy_constructible<E> && requires(const E& errors, double k, Engine& rng) {
  { errors.draw_mixing(rng) } -> std::convertible_to<double>;
  { errors.draw_weight(k, k, rng) } -> std::convertible_to<double>;
};

/// Which inequality of the paper's Theorem 2 the user has proved for a policy whose draw_weight is an exact draw.
/// (i) covers the systematic scan and implies (ii), which covers the hybrid scans.
enum class Assertion { none, inequality_ii, inequality_i };

/// A family's own positive parameter, with its prior.
struct FamilyShape {
  std::string name;
  /// Chains start around this.
  double typical = 1;
  double prior_shape = 1;
  double prior_rate = 1;
  /// If this is positive, the parameter's square root is half-Cauchy with this scale. Otherwise the prior is gamma.
  double root_scale = 0;
  /// If it is set, this density of the parameter's logarithm takes the place of those.
  std::function<double(double)> log_density{};

  /// Of the parameter's logarithm, up to a constant.
  [[nodiscard]] double log_prior(double log_shape) const {
    if (log_density) {
      return log_density(log_shape);
    }
    return root_scale > 0 ? detail::log_half_sech(log_shape / 2 - std::log(root_scale))
                          : prior_shape * log_shape - prior_rate * std::exp(log_shape);
  }
};

}  // namespace hybridscan
