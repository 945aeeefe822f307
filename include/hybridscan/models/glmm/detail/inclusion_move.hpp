#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include <hybridscan/diagnostics/detail/analysis.hpp>
#include <hybridscan/models/glmm/detail/conditionals.hpp>
#include <hybridscan/models/solvers/metropolis/detail/adaptation.hpp>

namespace hybridscan::detail::glmm {

/// A Metropolis step on the inclusion rate and G, which crawl given many indicators. Their product stays, and every
/// coefficient keeps its quantile in the prior. So only the smallest enter or leave the spike, and the fit hardly
/// moves. The rate goes on in one direction until a step is refused, which covers more ground than a random walk.
class InclusionMove {
 public:
  /// `line(fit)` gives the likelihood along a fit. Returns whether the coefficients moved, by the multiple 1 of `fit`.
  template <class Problem, class MakeLine>
  bool operator()(const Problem& problem, GlmmState& state, solver::Working& working, Eigen::VectorXd& fit,
                  MakeLine line, Engine& rng) {
    auto& [params, latent] = state;
    const InclusionPrior beta = problem.inclusion.value_or(InclusionPrior{});
    const double rate = params.inclusion_rate;
    if (direction_ == 0) {
      direction_ = draw_uniform(rng) < 0.5 ? -1 : 1;
    }
    const double step = direction_ * std::exp(log_step_) * (0.5 + draw_uniform(rng));
    direction_ = -direction_;
    const double new_rate = 1 / (1 + (1 - rate) / rate * std::exp(step));
    if (!(rate > 0 && rate < 1 && new_rate > 0 && new_rate < 1)) {
      return false;
    }
    const double log_g = std::log(params.global_variance);
    const double shift = problem.estimates_global() ? std::log(rate / new_rate) : 0;
    double log_ratio = beta.a * std::log(new_rate / rate) + beta.b * std::log((1 - new_rate) / (1 - rate));
    log_ratio += shift == 0 ? 0 : problem.global.log_density(log_g + shift) - problem.global.log_density(log_g);

    const Index flat = problem.design.flat;
    const double log_common = problem.log_common_variance(params);
    locals_.resize(problem.shrunk());
    standardized_.resize(problem.shrunk());
    prior::fill_log_mixing(problem.shrinkage, span_of(locals_), rng);
    changes_.resize(flat + problem.shrunk());
    for (Index j = 0; j < locals_.size(); ++j) {
      const bool was_free = latent.log_locals[j] > -infinity;
      working.log_variances[j] = latent.log_locals[j] + log_common;
      const double before = was_free ? working.standardized(problem.design, flat + j) : draw_uniform(rng) - 0.5;
      // The prior's mass beyond the coefficient, on both sides.
      const double tail =
          was_free ? rate * std::erfc(std::abs(before) / std::numbers::sqrt2) : rate + (1 - rate) * draw_uniform(rng);
      const bool is_held = tail > 1e-200 * rate && tail > 1e-200 * new_rate;
      log_ratio = is_held ? log_ratio : -infinity;
      const bool is_free = is_held && tail < new_rate;
      locals_[j] = !is_free ? -infinity : (was_free ? latent.log_locals[j] : locals_[j]);
      standardized_[j] = is_free ? std::copysign(normal_quantile(tail / (2 * new_rate)), before) : 0;
      const double after = is_free ? std::exp((locals_[j] + log_common + shift) / 2) * standardized_[j] : 0;
      changes_[flat + j] = after - working.theta[flat + j];
    }
    fit.setZero(problem.design.all_rows());
    problem.design.add_fit(changes_, flat, changes_.size(), 1, fit.data());
    log_ratio += line(fit).at(1);
    if (adapts_) {
      const double change = (metropolis::acceptance_of(log_ratio) - 0.6) * 2 / std::sqrt(5 + tries_++);
      log_step_ = std::clamp(log_step_ + change, -6.0, 1.0);
    }
    if (!metropolis::accepts(log_ratio, rng)) {
      return false;
    }
    direction_ = -direction_;
    params.inclusion_rate = new_rate;
    params.global_variance *= std::exp(shift);
    latent.log_locals = locals_;
    for (Index j = 0; j < locals_.size(); ++j) {
      working.log_variances[j] = locals_[j] + log_common + shift;
      working.set_standardized(problem.design, flat + j, standardized_[j]);
    }
    return true;
  }

  void end_warmup() {
    adapts_ = false;
    direction_ = 0;
  }
  void save(Writer& out) const { out(direction_, log_step_, tries_, adapts_); }
  void load(Reader& in) { in(direction_, log_step_, tries_, adapts_); }

 private:
  /// The step keeps the posterior only if both directions are equally likely, so the first is drawn; 0 until then.
  double direction_ = 0;
  double log_step_ = -0.7;
  double tries_ = 0;
  bool adapts_ = true;
  Eigen::VectorXd locals_;
  Eigen::VectorXd changes_;
  Eigen::VectorXd standardized_;
};

}  // namespace hybridscan::detail::glmm
