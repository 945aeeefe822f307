#pragma once

#include <cmath>
#include <span>
#include <utility>

#include <hybridscan/models/gaussian/fit_sums.hpp>
#include <hybridscan/models/gaussian/projected_draws.hpp>
#include <hybridscan/models/solvers/mixed/detail/problem.hpp>
#include <hybridscan/random/detail/overrelaxation.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>
#include <hybridscan/random/gig.hpp>

namespace hybridscan::detail::mixed {

/// T, the sum of beta^2 / tau.
inline double prior_squares(const Params& params, const Latent& log_tau) {
  return sum_of_ratios(params.log_squares, log_tau);
}

inline double tau_sum(const Latent& log_tau) { return sum_of_exp(log_tau); }

/// Given all else, the residual along the unshrunk columns is pure noise.
template <class Rng>
void draw_unshrunk(Params& params, Rng& rng) {
  for (double& value : params.unshrunk_residual) {
    value = standard_normal(rng) / std::sqrt(params.lambda0);
  }
}

/// `squares` is the projected residual's sum of squares plus T. lambda0 takes an overrelaxed step instead of an exact
/// draw if `correlation` is not 0.
template <class Rng>
void draw_precisions(const Problem& problem, Params& params, double squares, double correlation, Rng& rng) {
  const double noise_shape =
      problem.prior.noise.shape + static_cast<double>(problem.design.rows + problem.design.shrunk) / 2;
  const double noise_rate = problem.prior.noise.rate + (squares + squares_of(params.unshrunk_residual)) / 2;
  params.lambda0 = step_gamma(noise_shape, noise_rate, params.lambda0, correlation, rng);
  for (Index i = 0; i < params.lambdas.size(); ++i) {
    const auto [first, levels] = problem.factor(i);
    params.lambdas[i] = problem.factor_prior(i).draw(params.lambdas[i], static_cast<double>(levels),
                                                     squares_of(params.theta.segment(first, levels)), rng);
  }
}

struct LatentDraw {
  template <class Rng>
  void operator()(const Params& params, Latent& log_tau, Rng& rng) const {
    log_tau = params.log_squares;
    add_to_each(log_tau, std::log(params.lambda0));
    transform_log_gig(shape - 0.5, std::log(2 * params.rate),
                      std::span(log_tau.data(), static_cast<std::size_t>(log_tau.size())), rng);
  }

  double shape;
};

class PrecisionBlock {
 public:
  explicit PrecisionBlock(SharedProblem problem) : problem_(std::move(problem)), sums_(*problem_) {}

  template <class Rng>
  void operator()(Params& params, const Latent& log_tau, Rng& rng) {
    sums_.reset(params.theta);
    draw_precisions(*problem_, params, sums_.squares() + prior_squares(params, log_tau), 0, rng);
  }

 private:
  SharedProblem problem_;
  FitSums sums_;
};

class ThetaBlock {
 public:
  explicit ThetaBlock(SharedProblem problem) : problem_(std::move(problem)) {}

  void operator()(Params& params, const Latent& log_tau, Engine& rng) {
    problem_->prior_scales(params, log_tau, scales_);
    draw_(*problem_, scales_, 1 / std::sqrt(params.lambda0), eta_, rng);
    params.theta = scales_.cwiseProduct(eta_);
    find_log_squares(log_tau, eta_, params.log_squares);
    draw_unshrunk(params, rng);
  }

 private:
  SharedProblem problem_;
  ProjectedDraw draw_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd eta_;
};

/// The paper's move tau -> g tau, with lambda0 integrated out.
class MoveBeforePrecisions {
 public:
  explicit MoveBeforePrecisions(SharedProblem problem) : problem_(std::move(problem)), sums_(*problem_) {}

  template <class Rng>
  void operator()(const Params& params, Latent& log_tau, Rng& rng) {
    if (log_tau.size() > 0) {
      add_to_each(log_tau, std::log(factor(params, log_tau).draw(rng)));
    }
  }

  ScaleFactor factor(const Params& params, const Latent& log_tau) {
    const MixedPrior& prior = problem_->prior;
    const auto p = static_cast<double>(log_tau.size());
    const double common = static_cast<double>(problem_->design.rows) / 2 + prior.noise.shape;
    sums_.reset(params.theta);
    const double misfit = sums_.squares() + squares_of(params.unshrunk_residual) + 2 * prior.noise.rate;
    return {common + prior.shrinkage_shape * p, common + p / 2, misfit / prior_squares(params, log_tau),
            params.rate * tau_sum(log_tau)};
  }

 private:
  SharedProblem problem_;
  FitSums sums_;
};

}  // namespace hybridscan::detail::mixed
