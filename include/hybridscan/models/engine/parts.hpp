#pragma once

// The parts of the state that can be out of date. A step declares which of them it needs, and which it leaves so.

namespace hybridscan::detail::engine {

using Parts = unsigned;

namespace part {

inline constexpr Parts none = 0;

// Latent data. A step that integrates them out leaves them to be drawn again.

/// The rows' weights z and tilts; in a binomial family, their weights and working responses.
inline constexpr Parts weights = 1U << 0U;
/// How far the censored rows' true responses lie beyond their bounds.
inline constexpr Parts excesses = 1U << 1U;

// Caches.

/// The prior variances of the dense columns' coefficients, and the terms' precisions.
inline constexpr Parts prior_variances = 1U << 2U;
/// r = y + the excesses - eta.
inline constexpr Parts residual = 1U << 3U;
/// The weights and the residual of the normal regression that the model is, given its latent data.
inline constexpr Parts regression = 1U << 4U;
/// The sums over rows that sigma's conditional needs.
inline constexpr Parts error_sums = 1U << 5U;
/// In a plain regression: the Gram matrix of [X r] under the weights.
inline constexpr Parts gram = 1U << 6U;
/// In a discrete family: each row's eta and log-likelihood, and the slope of that.
inline constexpr Parts row_values = 1U << 7U;
inline constexpr Parts row_slopes = 1U << 8U;
/// Whether those rows are, to the last bit, what a fresh pass would give.
inline constexpr Parts exact_rows = 1U << 9U;
/// The weights and the residual of the regression that stands in for a discrete likelihood.
inline constexpr Parts surrogate = 1U << 10U;
/// In a projected model: the projected residual, or its sums. Finding it afresh would cost half a sweep, so it is kept
/// from one iteration to the next, and stored.
inline constexpr Parts projected_fit = 1U << 11U;

/// The weight that makes a t prior normal. It is never stored, but drawn again wherever the caches are dropped.
inline constexpr Parts prior_weight = 1U << 12U;
/// The design's fit, as a likelihood's other predictors see it.
inline constexpr Parts eta = 1U << 13U;

inline constexpr Parts latent_data = weights | excesses;
/// The caches that depend on them.
inline constexpr Parts of_latent_data = regression | error_sums | gram;
inline constexpr Parts rows = row_values | row_slopes | exact_rows;
/// The caches that depend on theta.
inline constexpr Parts fit = residual | of_latent_data | rows | surrogate | projected_fit | eta;
inline constexpr Parts caches = fit | prior_variances | prior_weight;

/// What a step leaves stale if it moves theta and keeps these up to date.
constexpr Parts fit_but(Parts kept) { return fit & ~kept; }

}  // namespace part

}  // namespace hybridscan::detail::engine
