#pragma once

// The defaults of the mixed model's prior, and the least-squares fit that scales them.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

#include <hybridscan/models/detail/default_priors.hpp>
#include <hybridscan/models/solvers/mixed/detail/integrated_fit.hpp>
#include <hybridscan/models/solvers/mixed/detail/projection.hpp>

namespace hybridscan::detail::mixed {

/// The response's variance about the unshrunk columns.
inline double response_variance(const Problem& problem, const VectorView& y) {
  const auto freedom = static_cast<double>(std::max<Index>(1, problem.design.rows - problem.design.basis.cols()));
  const double variance = squares_of(problem.design.response) / freedom;
  const double rounding = 1e-28 * squares_of(y) / freedom;
  return variance > rounding ? variance : (rounding > 0 ? 1e28 * rounding : 1);
}

/// Fits by least squares, with a trace of ridge, and returns the residual degrees of freedom; 0 if there is no fit.
/// The rank is the power at which the determinant grows with the scales. It is found only where it can matter.
inline Index fit_reference(Problem& problem) {
  const auto& design = problem.design;
  const Index rows = design.rows - design.basis.cols();
  if (design.size() == 0 || design.shrunk >= rows || problem.costs.block_draw > affordable_draw) {
    return 0;
  }
  const Eigen::VectorXd scales = nearly_flat_scales(problem, 3e3);
  Engine unused;
  ProjectedDraw draw;
  Eigen::VectorXd fit;
  draw(problem, scales, 0, fit, unused);
  Index rank = design.size();
  if (rows < std::max(30 + rank, 2 * rank)) {
    const double before = draw.half_log_determinant();
    Eigen::VectorXd other;
    draw(problem, vector_of(scales.size(), [&](Index j) { return scales[j] / 2; }), 0, other, unused);
    rank = std::llround((before - draw.half_log_determinant()) / std::numbers::ln2);
  }
  if (rank < rows) {
    set_products(fit, scales, problem.reference);
    problem.cache_response();
  }
  return rows - rank;
}

inline PriorScales prior_scales(const Problem& problem, double variance, double typical) {
  const auto& design = problem.design;
  const auto rows = static_cast<double>(design.rows);
  const double reach = total_of(problem.norms.head(design.shrunk)) / rows;
  const bool is_usable = reach > 1e-20 * squares_of(copy_of(design.loadings.leftCols(design.shrunk)));
  return {rows, static_cast<double>(design.shrunk), is_usable ? reach : 1, variance, typical};
}

/// Gamma priors for all that the user left out, scaled by a plausible noise variance.
inline MixedPrior gamma_priors(const Problem& problem, const MixedSpec& spec, double variance, double typical) {
  MixedPrior prior = problem.prior;
  prior.noise.shape = spec.noise.shape.value_or(0.05);
  prior.noise.rate = spec.noise.rate.value_or(prior.noise.shape * typical);
  for (const RandomFactor& factor : spec.factors) {
    const double shape = factor.precision.shape.value_or(0.5);
    prior.factors.push_back({shape, factor.precision.rate.value_or(0.01 * shape * typical / mean_square_of(factor))});
    prior.sd_scales.push_back(factor.sd_scale);
  }
  prior.shrinkage_rate_prior = {
      NormalGamma::rate_prior_shape,
      NormalGamma(prior.shrinkage_shape).settled(prior_scales(problem, variance, typical)).rate_prior_rate()};
  return prior;
}

inline void fill_in_prior(Problem& problem, const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  const auto& design = problem.design;
  const double variance = problem.response_variance = response_variance(problem, y);
  if (const Index freedom = fit_reference(problem); freedom > 0) {
    problem.typical_variance = std::max(problem.reference_squares / static_cast<double>(freedom), 1e-14 * variance);
  } else {
    problem.typical_variance = design.size() == 0 ? variance : variance / 2;
  }
  problem.prior = gamma_priors(problem, spec, variance, problem.typical_variance);

  const double spread = group_sd_scale(y, find_intercept(x) >= 0);
  for (std::size_t i = 0; i < spec.factors.size(); ++i) {
    const RandomFactor& factor = spec.factors[i];
    if (!factor.precision.shape && !factor.precision.rate && !factor.sd_scale) {
      problem.prior.sd_scales[i] = spread / std::sqrt(mean_square_of(factor));
    }
  }
}

}  // namespace hybridscan::detail::mixed
