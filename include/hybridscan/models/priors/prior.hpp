#pragma once

#include <cmath>
#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/detail/validate.hpp>
#include <hybridscan/random/engine.hpp>

namespace hybridscan {

/// The prior of a Glmm's shrunk coefficients: each is N(0, sigma^2 G v), with a global variance G and a local variance
/// v of its own, whose density is h.
/// - `draw_mixing(rng)` draws v from h.
/// - `draw_local(k, current, rng)` draws v given that beta^2 / (sigma^2 G) is k, from the density proportional to
///   exp(-k / (2 v)) h(v) / sqrt(v); or takes a step from `current` that keeps that density.
/// G is 1 unless `global()` gives a GlobalVariance. docs/policies.md lists the optional members.
template <class P>
concept CoefficientPrior = std::copy_constructible<P> && requires(const P& prior, double k, Engine& rng) {
  { prior.draw_mixing(rng) } -> std::convertible_to<double>;
  { prior.draw_local(k, k, rng) } -> std::convertible_to<double>;
};

struct GlobalVariance {
  /// Its value if it is fixed. Otherwise chains start around this.
  double value = 1;
  /// The prior's log density of log G, up to a constant; empty if G is fixed.
  std::function<double(double)> log_density{};
  /// An estimated G is reported under this name, raised to this power.
  std::string name{};
  double power = 0.5;
};

/// sqrt(G) is half-Cauchy with this scale, and is reported as `global_scale`.
inline GlobalVariance half_cauchy_scale(double scale) {
  const double centre = 2 * std::log(detail::require_positive("the global scale", scale));
  const auto log_density = [centre](double log_g) { return detail::log_half_sech((log_g - centre) / 2); };
  return {scale * scale, log_density, "global_scale"};
}

/// The beta prior of the share of coefficients that are not exactly 0.
struct InclusionPrior {
  double a = 1;
  double b = 1;
};

/// What a prior may scale its defaults by.
struct PriorScales {
  double rows = 1;
  double shrunk_columns = 1;
  /// The total variance of the shrunk columns, as scaled, about the unshrunk ones.
  double column_variance = 1;
  /// The response's variance about the unshrunk columns, and a plausible sigma^2.
  double response_variance = 1;
  double noise_variance = 1;
};

}  // namespace hybridscan
