#pragma once

#include <concepts>
#include <cstddef>

#include <hybridscan/models/families/censoring.hpp>
#include <hybridscan/models/families/family.hpp>

namespace hybridscan {

/// What y holds.
enum class ResponseKind {
  /// Any number.
  continuous,
  /// The successes in some trials.
  binomial,
  count,
  /// A category from 1 up.
  ordered,
  /// A positive number, with eta on the scale of its logarithm.
  positive,
  /// The same, but it may be censored.
  time,
  /// A number between 0 and 1, with eta on the scale of its log odds.
  proportion
};

/// For a family's batch forms. `trials` is 1 in every row unless the family is binomial.
struct ResponseRows {
  const double* y = nullptr;
  const double* trials = nullptr;
  std::ptrdiff_t size = 0;
  /// Null unless some of the rows are censored times.
  const Censoring* censoring = nullptr;
};

namespace detail {

inline bool has_positive_values(ResponseKind kind) {
  return kind == ResponseKind::positive || kind == ResponseKind::time;
}
inline bool can_be_censored(ResponseKind kind) {
  return kind == ResponseKind::continuous || kind == ResponseKind::time;
}

/// Whether y has a density, and not a probability.
inline bool has_density(ResponseKind kind) {
  return kind == ResponseKind::continuous || kind == ResponseKind::proportion || has_positive_values(kind);
}

template <class F>
concept HasLogKernels = requires(const F& family, ResponseRows rows, const double* eta, double* out) {
  family.log_kernels(rows, eta, out, out);
};

template <class F>
concept HasLogConstant = HasLogKernels<F> && requires(const F& family, double x) {
  family.log_constant(x, x);
};

template <class F>
concept HasLogProbability = requires(const F& family, double x) {
  { family.log_probability(x, x, x) } -> std::convertible_to<double>;
};

}  // namespace detail

/// The family of a Glmm that is given by its likelihood, and not as a mixture of normals: one for a discrete response,
/// a positive one or a proportion.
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
