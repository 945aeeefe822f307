#pragma once

#include <concepts>
#include <cstddef>

#include <hybridscan/models/families/family.hpp>

namespace hybridscan {

/// What y holds: any number; the successes in some trials; a count; or a category from 1 up.
enum class ResponseKind { continuous, binomial, count, ordered };

/// For a family's batch forms. `trials` is 1 in every row unless the family is binomial.
struct ResponseRows {
  const double* y = nullptr;
  const double* trials = nullptr;
  std::ptrdiff_t size = 0;
};

namespace detail {

template <class F>
concept HasLogKernels = requires(const F& family, ResponseRows rows, const double* eta, double* out) {
  family.log_kernels(rows, eta, out, out);
};

template <class F>
concept HasLogProbability = requires(const F& family, double x) {
  { family.log_probability(x, x, x) } -> std::convertible_to<double>;
};

}  // namespace detail

/// The family of a Glmm whose response is discrete, and which has no sigma.
/// - `kind()` is its ResponseKind.
/// - `log_probability(y, trials, eta)` is normalised. The batch form `log_kernels` may stand in for it.
/// - `mean(eta)` is that of y, for one trial.
/// - `draw(trials, eta, rng)` gives a new y.
/// docs/policies.md lists the optional members.
template <class F>
concept DiscreteFamily = std::copy_constructible<F> &&
    (detail::HasLogProbability<F> || detail::HasLogKernels<F>)&&requires(const F& family, double x, Engine& rng) {
  { family.kind() } -> std::same_as<ResponseKind>;
  { family.mean(x) } -> std::convertible_to<double>;
  { family.draw(x, x, rng) } -> std::convertible_to<double>;
};

template <class F>
concept GlmmFamily = ErrorDistribution<F> || DiscreteFamily<F>;

}  // namespace hybridscan
