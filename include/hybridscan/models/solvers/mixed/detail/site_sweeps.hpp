#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include <hybridscan/models/solvers/mixed/detail/fit_sums.hpp>

namespace hybridscan::detail::mixed {

/// Sweeps of collapsed updates of (tau_j, beta_j), and of each random effect, one at a time.
class SiteSweeps {
 public:
  SiteSweeps(const Problem& problem, Index most_sweeps)
      : problem_(&problem),
        size_(simd::padded(problem.sweeps_on_gram ? problem.design.size() : problem.design.shrunk)),
        normals_(most_sweeps * problem.norms.size()),
        drawn_(most_sweeps * problem.design.shrunk),
        along_basis_(problem.design.basis.cols()) {}

  /// Needs `sums` to hold the current residual, unless the sweeps work on the Gram matrix. Leaves it current.
  /// Returns T, the sum of beta^2 / tau.
  template <class Rng>
  double operator()(Index sweeps, double correlation, ChainState& state, FitSums& sums, Rng& rng) {
    const Problem& problem = *problem_;
    Params& params = state.params;
    const Index p = problem.design.shrunk;
    const Index count = problem.sweeps_on_gram ? problem.design.size() : p;
    const Index stride = problem.norms.size();
    Sites sites{.norms = problem.norms.data(),
                .normals = normals_.data(),
                .uniforms = uniforms_.data(),
                .candidate_logs = candidate_logs_.data(),
                .candidate_roots = candidate_roots_.data(),
                .log_tau = log_tau_.data(),
                .roots = roots_.data(),
                .eta = eta_.data(),
                .theta = theta_.data(),
                .choices = choices_.data(),
                .lambda0 = params.lambda0,
                .noise_sd = 1 / std::sqrt(params.lambda0),
                .correlation = correlation};

    problem.prior_scales(params, state.latent, scales_);
    std::copy_n(scales_.data(), count, sites.roots);
    std::copy_n(params.theta.data(), count, sites.theta);
    std::copy_n(state.latent.data(), p, sites.log_tau);
    if (correlation != 0) {
      HYBRIDSCAN_DISPATCH(standardize)(sites.theta, params.log_squares.data(), sites.log_tau, sites.eta, p);
      std::transform(sites.theta + p, sites.theta + count, sites.roots + p, sites.eta + p, std::divides<>());
    }
    fill_normal(std::span(normals_.data(), static_cast<std::size_t>(sweeps * stride)), rng);
    fill_log_gamma(std::span(drawn_.data(), static_cast<std::size_t>(sweeps * p)), problem.prior.shrinkage_shape,
                   params.rate, rng);

    for (Index sweep = 0; sweep < sweeps; ++sweep) {
      sites.normals = normals_.data() + sweep * stride;
      with_lanes(rng, [&](auto& lanes) {
        HYBRIDSCAN_DISPATCH(prepare_candidates)(lanes, sites, drawn_.data() + sweep * p, p, size_);
      });
      if (problem.sweeps_on_gram) {
        HYBRIDSCAN_DISPATCH(sweep_on_gram)
        (sites, size_, problem.gram_panels.data(), problem.panel_grams.data(), problem.linear.data());
      } else {
        sweep_on_residual(problem.design, sites, params, sums.residual().data());
      }
    }

    std::copy_n(sites.theta, count, params.theta.data());
    std::copy_n(sites.log_tau, p, state.latent.data());
    HYBRIDSCAN_DISPATCH(log_squares_of)(sites.log_tau, sites.eta, params.log_squares.data(), p);
    if (problem.sweeps_on_gram) {
      sums.reset(params.theta);
    } else {
      sums.residual_changed();
    }
    return HYBRIDSCAN_DISPATCH(dot)(sites.eta, sites.eta, p);
  }

 private:
  static constexpr Index width = ProjectedDesign::width;

  /// The stored columns are not projected, so r drifts along the basis; along_basis_ follows that and corrects for it.
  void sweep_on_residual(const ProjectedDesign& design, const Sites& sites, Params& params, double* r) {
    along_basis_.setZero();
    for (Index first = 0; first < design.shrunk; first += width) {
      const double* multipliers = design.multipliers.data() + first;
      const Index flat = along_basis_.size();
      const double* loadings = design.loadings.data() + first * flat;
      const Index real = std::min(width, design.shrunk - first);
      std::array<double, width> panel{};
      double* const values = panel.data();
      design.x.dots(first, r, values);
      for (Index j = 0; j < width; ++j) {
        values[j] *= multipliers[j];
      }
      for (Index k = 0; k < flat; ++k) {
        for (Index j = 0; j < width; ++j) {
          values[j] -= along_basis_[k] * loadings[j * flat + k];
        }
      }
      HYBRIDSCAN_DISPATCH(update_from_dots)(sites, first, &problem_->panel_grams[first * width], values);
      for (Index k = 0; k < flat; ++k) {
        double taken = 0;
        for (Index j = 0; j < real; ++j) {
          taken += loadings[j * flat + k] * values[j];
        }
        along_basis_[k] -= taken;
      }
      for (Index j = 0; j < width; ++j) {
        values[j] *= multipliers[j];
      }
      design.x.subtract(first, values, r);
    }
    for (Index j = design.shrunk; j < design.size(); ++j) {
      const double* loadings = design.loadings.col(j).data();
      const double norm = problem_->norms[j];
      const double slope = 1 / (norm + 1 / (scales_[j] * scales_[j]));
      const double b = design.dot_level(j - design.shrunk, r) -
                       std::inner_product(loadings, loadings + along_basis_.size(), along_basis_.data(), 0.0) +
                       norm * params.theta[j];
      const double step = slope * b + std::sqrt(slope) * sites.noise_sd * sites.normals[j] - params.theta[j];
      params.theta[j] += step;
      set_each(along_basis_, [&](Index k) { return along_basis_[k] - step * loadings[k]; });
      design.subtract_level(j - design.shrunk, step, r);
    }
    design.project(r);
  }

  const Problem* problem_;

  Index size_;
  Buffer<> normals_;
  Buffer<> drawn_;
  Buffer<> uniforms_{size_};
  Buffer<> candidate_logs_{size_};
  Buffer<> candidate_roots_{size_};
  Buffer<> log_tau_{size_};
  Buffer<> roots_{size_};
  Buffer<> eta_{size_};
  Buffer<> theta_{size_};
  Buffer<> choices_{8 * size_};

  Eigen::VectorXd scales_;
  Eigen::VectorXd along_basis_;
};

}  // namespace hybridscan::detail::mixed
