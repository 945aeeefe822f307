#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include <hybridscan/models/gaussian/site_sweeps.hpp>
#include <hybridscan/models/solvers/mixed/detail/rescaling.hpp>
#include <hybridscan/models/solvers/mixed/detail/scale_jump.hpp>
#include <hybridscan/models/solvers/mixed/detail/schedule.hpp>

namespace hybridscan::detail::mixed {

/// The automatic sampler's iteration: tau, collapsed sweeps, the precisions, the rescaling moves, and now and then a
/// block draw of theta. How often is settled at the end of warm-up, from how well the sweeps alone have mixed.
class FastSweep {
 public:
  FastSweep(SharedProblem problem, const Schedule& first_schedule)
      : problem_(std::move(problem)),
        sums_(*problem_),
        sweeps_(*problem_, std::max<Index>(first_schedule.sweeps, most_sweeps(problem_->costs))),
        block_(problem_),
        jump_(*problem_),
        slowness_(problem_->design.size() + problem_->unshrunk_origin.size()),
        schedule_(first_schedule) {}

  template <class Rng>
  void operator()(ChainState& state, Rng& rng) {
    const Problem& problem = *problem_;
    Params& params = state.params;
    const double jump_probability = problem.jumps.probability;
    const bool jumped = jump_probability > 0 && draw_uniform(rng) < jump_probability && jump_(state, rng);
    if (jumped || draw_uniform(rng) < schedule_.block_probability) {
      block_(params, state.latent, rng);
    }
    LatentDraw{problem.prior.shrinkage_shape}(params, state.latent, rng);
    if (!problem.sweeps_on_gram &&
        (!are_equal(residual_of_, params.theta) || residual_of_.size() == 0 || sums_.has_drifted(params.theta))) {
      sums_.reset(params.theta);
    }
    if (warming_up_) {
      residual_of_ = params.theta;
    }
    candidates_.resize(problem.design.shrunk, schedule_.sweeps);
    fill_log_gamma(Eigen::VectorXd::Map(candidates_.data(), candidates_.size()), problem.prior.shrinkage_shape,
                   params.rate, rng);
    problem.prior_scales(params, state.latent, scales_);
    const double prior_squares =
        sweeps_({params.theta, params.log_squares, state.latent},
                {candidates_, scales_, 1 / std::sqrt(params.lambda0), schedule_.site_correlation}, sums_, rng);
    shift_effects(problem, params, rng);
    if (warming_up_) {
      slowness_.add(problem, residual_of_, params.theta);
    }
    draw_precisions(problem, params, sums_.squares() + prior_squares, schedule_.noise_correlation, rng);
    rescale(state, rng);
    draw_unshrunk(params, rng);
    if (!problem.sweeps_on_gram) {
      residual_of_ = params.theta;
    }
  }

  [[nodiscard]] const FitSums& sums() const { return sums_; }

  void end_warmup() {
    warming_up_ = false;
    if (slowness_.is_known()) {
      schedule_ = tuned_schedule(*problem_, slowness_.worst());
    }
  }

  void save(Writer& out) const { out(slowness_, schedule_, warming_up_, residual_of_, sums_.residual()); }
  void load(Reader& in) { in(slowness_, schedule_, warming_up_, residual_of_, sums_.residual()); }

 private:
  /// Each move is made only where the plain draw of its variance is held back: by many coefficients, or by an sd
  /// near 0, which the half-t allows.
  template <class Rng>
  void rescale(ChainState& state, Rng& rng) {
    constexpr Index many_levels = 8;
    const Problem& problem = *problem_;
    if (problem.estimates_rate()) {
      update_rate(problem, state, sums_, rng);
    }
    if (4 * problem.design.shrunk > problem.design.rows) {
      rescale_noise(problem, state.params, sums_, rng);
    }
    for (Index i = 0; i < state.params.lambdas.size(); ++i) {
      if (problem.factor(i).count >= many_levels || problem.factor_prior(i).sd_scale) {
        rescale_factor(problem, i, state.params, sums_, rng);
      }
    }
  }

  SharedProblem problem_;
  FitSums sums_;
  SiteSweeps sweeps_;
  Eigen::MatrixXd candidates_;
  Eigen::VectorXd scales_;
  ThetaBlock block_;
  ScaleJump jump_;
  Slowness slowness_;
  Schedule schedule_;
  bool warming_up_ = true;
  /// The theta that the running residual belongs to; any other kernel may have moved the chain since.
  Eigen::VectorXd residual_of_;
};

}  // namespace hybridscan::detail::mixed
