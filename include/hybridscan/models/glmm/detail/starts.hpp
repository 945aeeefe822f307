#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/models/glmm/detail/auto_sweep.hpp>

namespace hybridscan::detail::glmm {

/// The corners that chains start from, so that R-hat shows a mode that holds some of them.
struct StartStyle {
  /// Every row has its full weight, outliers too.
  bool follows_all_rows = false;
  /// The local variances come from the prior, which leaves most coefficients near 0.
  bool is_sparse = false;
};

template <class Problem>
void scatter_shrinkage(const Problem& problem, bool is_sparse, GlmmState& state, Engine& rng) {
  auto& [params, latent] = state;
  const auto pilot = problem.pilot.segment(problem.design.flat, problem.shrunk());
  const double unit = problem.scales_with_sigma ? problem.scales.noise_variance : 1;
  const bool from_prior = is_sparse || all_equal(pilot, 0);
  params.global_variance = problem.global.value;
  if (problem.estimates_global()) {
    params.global_variance = std::max(params.global_variance,
                                      from_prior ? 0 : squares_of(pilot) / static_cast<double>(pilot.size()) / unit) *
                             std::exp(standard_normal(rng));
  }
  params.inclusion_rate = problem.inclusion ? std::min(0.5, 5 / static_cast<double>(problem.shrunk())) : 1;
  latent.log_locals.resize(problem.shrunk());
  prior::fill_log_mixing(problem.shrinkage, span_of(latent.log_locals), rng);
  if (from_prior) {
    for (double& log_local : latent.log_locals) {
      log_local = draw_uniform(rng) < params.inclusion_rate ? log_local : -infinity;
    }
  } else {
    const Eigen::VectorXd log_k = vector_of(pilot.size(), [&, common = unit * params.global_variance](Index j) {
      return std::log(std::max(1.0, pilot[j] * pilot[j] / common));
    });
    prior::draw_log_locals(problem.shrinkage, log_k.data(), span_of(latent.log_locals), rng);
  }
}

template <class Problem>
void scatter_covariances(const Problem& problem, GlmmParams& params, Engine& rng) {
  for (const auto& term : problem.coordinates.terms) {
    Eigen::MatrixXd scatter;
    sum_outer_products(problem.pilot.data() + term.first, term.width, term.count, term.width, 1, scatter);
    auto& covariance = params.covariances.emplace_back(identity_times(0, term.width));
    for (Index k = 0; k < term.width; ++k) {
      const double found = scatter(k, k) / static_cast<double>(term.count);
      const double usual = term.prior.scales[k] * term.prior.scales[k];
      covariance(k, k) = (found > 1e-20 * usual ? std::min(found, usual) : usual / 4) * std::exp(standard_normal(rng));
    }
  }
}

/// A few posterior standard deviations from the pilot.
template <class Problem>
GlmmState scattered_start(const std::shared_ptr<const Problem>& shared, StartStyle style, Engine& rng) {
  const Problem& problem = *shared;
  const auto scattered = [&](double value) { return value * std::exp(standard_normal(rng)); };
  GlmmState state;
  auto& [params, latent] = state;
  params.sigma = 2 * std::sqrt(problem.scales.noise_variance);
  params.shape = problem.shape ? scattered(problem.shape->typical) : 0;
  scatter_covariances(problem, params, rng);
  scatter_shrinkage(problem, style.is_sparse, state, rng);
  latent.weights.setOnes(problem.rows());
  latent.excesses.setZero(std::ssize(problem.censoring));
  solver::Working working;
  problem.design.residuals(problem.pilot, working.residual);
  if (!problem.has_unit_weights) {
    set_each(latent.weights, [&](Index /*row*/) { return problem.family.draw_mixing(rng); });
    if (style.follows_all_rows) {
      working.residual.setConstant(params.sigma);
    }
    draw_weights(problem, params, working, latent, rng);
  }
  problem.design.residuals(problem.pilot, working.residual);
  draw_excesses(problem, params, working, latent, rng);
  AutoSweep<Problem>(shared).draw_theta_from(problem.pilot, state, rng);
  params.sigma = std::sqrt(scattered(problem.scales.noise_variance));
  return state;
}

}  // namespace hybridscan::detail::glmm
