#pragma once

// Fits a candidate to a posterior of which only the log density is known.

#include <functional>
#include <optional>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/steps/detail/candidate.hpp>

namespace hybridscan::detail::independence {

/// A fit takes the square of this many densities, and beyond it a posterior is seldom near enough to a t.
inline constexpr Index most_parameters = 40;

/// A posterior is asked for at most this many densities at once.
inline constexpr Index batch = 32;

/// Writes the log density of each column, up to one constant. NaN stands for a density of 0.
using LogDensities = std::function<void(const MatrixView& points, VectorRef out)>;

struct QuadraticFit {
  Candidate candidate;
  /// The largest change in a standardized slope or curvature.
  double change;
};

/// A Newton step with differences for derivatives: the normal whose logarithm passes through the posterior's, one
/// standard deviation around the centre of `near`. Empty where the posterior is not concave.
HYBRIDSCAN_COMPILED_ONCE std::optional<QuadraticFit> quadratic_fit(const LogDensities& posterior,
                                                                   const Candidate& near);

/// Improves a rough candidate, and returns its holding time: the posterior mean of the weight, posterior over
/// candidate, which is 1 for a perfect one. Where densities are cheap, a good candidate is improved too.
HYBRIDSCAN_COMPILED_ONCE double fit_candidate(const LogDensities& posterior, bool is_cheap, Candidate& candidate,
                                              Engine& rng);

}  // namespace hybridscan::detail::independence

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/steps/detail/impl/candidate_fit.ipp>
#endif
