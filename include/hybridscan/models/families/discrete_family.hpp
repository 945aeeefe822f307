#pragma once

#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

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
  proportion,
  /// A category from 1 up, in no order.
  categorical
};

/// A linear predictor that a family has besides that of its mean. By default its mean over the rows is
/// N(level, level_sd^2), and it varies about that with a normal prior whose sd is `spread` in each direction.
struct FurtherPredictor {
  /// Its variables' names begin with this and an underscore.
  std::string name;
  double level = 0;
  double level_sd = 5;
  double spread = 1.5;
};

/// One row's values of those, in the order of the family's further().
using FurtherEtas = std::span<const double>;

/// For a family's batch forms. `trials` is 1 in every row unless the family is binomial.
struct ResponseRows {
  const double* y = nullptr;
  const double* trials = nullptr;
  std::ptrdiff_t size = 0;
  /// Null unless some of the rows are censored times.
  const Censoring* censoring = nullptr;
  /// Each further predictor's values in these rows.
  std::span<const double* const> further{};
  /// Slopes and latent data are for eta if this is 0, and otherwise for further[along - 1].
  std::size_t along = 0;
  /// For the latent data of a family with further predictors: how often each row is repeated.
  const double* repeats = nullptr;

  [[nodiscard]] bool is_along_last() const { return along == further.size(); }
  [[nodiscard]] Censoring side(std::ptrdiff_t row) const {
    return censoring == nullptr ? Censoring::none : censoring[row];
  }

  /// For a family that wraps another, and adds one predictor.
  [[nodiscard]] ResponseRows without_last() const {
    return {y, trials, size, censoring, further.first(further.size() - 1), is_along_last() ? 0 : along};
  }
};

namespace detail {

inline bool has_positive_values(ResponseKind kind) {
  return kind == ResponseKind::positive || kind == ResponseKind::time;
}
inline bool can_be_censored(ResponseKind kind) {
  return kind == ResponseKind::continuous || kind == ResponseKind::time;
}

inline bool has_categories(ResponseKind kind) {
  return kind == ResponseKind::ordered || kind == ResponseKind::categorical;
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

/// `Further` is FurtherEtas, or nothing for a family with one predictor.
template <class F, class... Further>
concept HasRowMembers = requires(const F& family, double x, Engine& rng, Further... further) {
  { family.mean(x, further...) } -> std::convertible_to<double>;
  { family.draw(x, x, rng, further...) } -> std::convertible_to<double>;
  requires HasLogKernels<F> || requires { family.log_probability(x, x, x, further...); };
};

template <class F>
concept HasFurtherPredictors = HasRowMembers<F, FurtherEtas> && requires(const F& family) {
  { family.further() } -> std::convertible_to<std::vector<FurtherPredictor>>;
};

}  // namespace detail

/// The family of a Glmm that is given by its likelihood, and not as a mixture of normals: one for a discrete response,
/// a positive one or a proportion.
/// - `kind()` is its ResponseKind.
/// - `log_probability(y, trials, eta)` is normalised. The batch form `log_kernels` may stand in for it.
/// - `mean(eta)` is that of y, for one trial.
/// - `draw(trials, eta, rng)` gives a new y.
/// If it has `further()`, which lists more predictors, those three take a row's FurtherEtas as a last argument.
/// docs/policies.md lists the optional members.
template <class F>
concept DiscreteFamily = std::copy_constructible<F> &&
    (detail::HasRowMembers<F> || detail::HasFurtherPredictors<F>)&&requires(const F& family) {
  { family.kind() } -> std::same_as<ResponseKind>;
};

template <class F>
concept GlmmFamily = ErrorDistribution<F> || DiscreteFamily<F>;

}  // namespace hybridscan
