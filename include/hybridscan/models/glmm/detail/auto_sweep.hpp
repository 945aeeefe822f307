#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include <hybridscan/models/gaussian/panel_jumps.hpp>
#include <hybridscan/models/glmm/detail/censored_step.hpp>
#include <hybridscan/models/glmm/detail/inclusion_move.hpp>
#include <hybridscan/models/glmm/detail/interweaving.hpp>
#include <hybridscan/models/glmm/detail/leap.hpp>
#include <hybridscan/models/glmm/detail/local_jumps.hpp>

namespace hybridscan::detail::glmm {

/// The automatic sampler's iteration. Only its steps for censored rows and for an inclusion rate adapt.
template <class Problem>
class AutoSweep {
 public:
  explicit AutoSweep(std::shared_ptr<const Problem> problem, Leap leap = {})
      : problem_(std::move(problem)),
        leap_(std::move(leap)),
        solver_(problem_->design, problem_->plan.value()),
        censored_(*problem_) {}

  void operator()(GlmmState& state, Engine& rng) {
    const Problem& problem = *problem_;
    auto& [params, latent] = state;
    problem.read(params, latent, working_);
    step_without_weights(state, rng);
    draw_weights(problem, params, working_, latent, rng);
    censored_(problem, state, working_, rng);
    draw_excesses(problem, params, working_, latent, rng);
    draw_locals(problem, params, working_, latent, log_k_, rng);

    problem.begin_weighted(params, latent, working_);
    if constexpr (Problem::has_scale) {
      jump_locals(state, rng);
    }
    draw_theta(params, rng);
    draw_covariances(problem, params, working_, rng);
    redraw_global(problem, params, latent, rng);
    update_shrinkage(problem, params, {working_, latent}, rng);
    interweaving_(problem, params, working_, rng);
    if constexpr (Problem::has_scale) {
      move_inclusion(state, rng);
    }
    problem.end_weighted(params, latent, working_);

    draw_sigma(problem, params, working_, latent, rng);
    trade_sigma_for_global(problem, params, working_, latent, rng);
    problem.coordinates.show(working_, params);
  }

  void end_warmup() {
    censored_.end_warmup();
    inclusion_.end_warmup();
  }
  void save(Writer& out) const { out(censored_, inclusion_); }
  void load(Reader& in) { in(censored_, inclusion_); }

  /// Draws theta given a state whose other parts are set, and which need not have coefficients of its own.
  void draw_theta_from(const Eigen::VectorXd& theta, GlmmState& state, Engine& rng) {
    working_.theta = theta;
    working_.log_squares.setZero(problem_->design.dense.cols() - problem_->design.flat);
    problem_->find_residual(state.latent, working_);
    problem_->begin_weighted(state.params, state.latent, working_);
    solver_.draw_roughly(working_, rng);
    problem_->coordinates.show(working_, state.params);
  }

 private:
  /// These integrate the weights out, so those must be drawn next.
  void step_without_weights([[maybe_unused]] GlmmState& state, [[maybe_unused]] Engine& rng) {
    if constexpr (Problem::has_scale) {
      constexpr double leap_probability = 0.5;
      if (leap_.theta.size() > 0 && draw_uniform(rng) < leap_probability) {
        try_leap(*problem_, leap_, state.params, state.latent, working_, rng);
      }
    }
    if constexpr (Problem::has_scale) {
      update_shape(*problem_, state.params, working_, rng);
    }
    if constexpr (Problem::has_scale) {
      if (problem_->drift != 0 && family::has_density(problem_->family)) {
        update_sigma_alone(state, rng);
      }
    }
  }

  /// Further tries gain little until a sweep has moved the coefficients.
  void move_inclusion(GlmmState& state, Engine& rng) {
    const auto line = [&](const Eigen::VectorXd& fit) { return parabola_along(fit, working_); };
    for (int tries = problem_->inclusion ? 2 : 0; tries > 0; --tries) {
      if (inclusion_(*problem_, state, working_, fit_, line, rng)) {
        working_.residual -= fit_;
      }
    }
  }

  /// Both ways take the same steps. The plain one passes over a column that stays on the spike, so it is the quicker
  /// where most do.
  void jump_locals(GlmmState& state, Engine& rng) {
    const solver::WeightedDesign& design = problem_->design;
    const bool in_panels = working_.equal_weights && (!problem_->inclusion || state.params.inclusion_rate > 0.15);
    local_jumps_(*problem_, state, rng, [&](std::span<const Index> columns, const double* log_variances) {
      return in_panels && columns.size() == 1 && columns[0] < design.flat + design.packed.size()
                 ? panel_jumps_(design, columns[0], *log_variances, working_, rng)
                 : jump_(design, columns, log_variances, working_, rng);
    });
  }

  void draw_theta(GlmmParams& params, Engine& rng) {
    const auto redraw = [&](std::size_t sparse, const VectorView& effects) {
      redraw_covariance(*problem_, sparse, effects.data(), params, working_, rng);
    };
    if (draw_uniform(rng) < problem_->plan.value().whole_probability) {
      solver_.draw_whole(working_, rng);
    } else {
      solver_.draw_parts(working_, problem_->design.flat + problem_->shrunk(), 1, rng, redraw);
    }
  }

  /// With a drift, the weights know sigma far better than the data do.
  void update_sigma_alone(GlmmState& state, Engine& rng) {
    const Problem& problem = *problem_;
    const auto prior = sigma2_prior(problem, state.params, {working_, state.latent});
    const auto log_density = [&](double log_sigma) {
      const double sigma = std::exp(log_sigma);
      const double fit = problem.family_at(state.params.shape).sum_log_density(problem.data_residuals(working_), sigma);
      return fit - (static_cast<double>(problem.rows()) + 2 * prior.first) * log_sigma - prior.second / (sigma * sigma);
    };
    const double width = 3 / std::sqrt(static_cast<double>(problem.rows()));
    state.params.sigma = std::exp(slice_step(log_density, std::log(state.params.sigma), width, rng));
  }

  std::shared_ptr<const Problem> problem_;
  Leap leap_;
  solver::ThetaSolver solver_;
  CensoredStep<Problem> censored_;
  solver::Working working_;
  solver::VarianceJump jump_;
  solver::PanelJumps panel_jumps_;
  Interweaving<Problem> interweaving_;
  LocalJumps local_jumps_;
  InclusionMove inclusion_;
  Eigen::VectorXd log_k_;
  Eigen::VectorXd fit_;
};

}  // namespace hybridscan::detail::glmm
