#pragma once

#include <algorithm>
#include <cmath>

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/models/engine/adaptation.hpp>
#include <hybridscan/models/glmm/detail/conditionals.hpp>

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
    const Index count = problem.shrunk();
    locals_.resize(count);
    prior::fill_log_mixing(problem.shrinkage, span_of(locals_), rng);
    for (Index j = 0; j < count; ++j) {
      working.log_variances[j] = latent.log_locals[j] + log_common;
      locals_[j] = latent.log_locals[j] > -infinity ? latent.log_locals[j] : locals_[j];
    }
    working.find_standardized(problem.design, count, standardized_);
    log_ratio = keep_quantiles(latent.log_locals, rate, new_rate, rng) ? log_ratio : -infinity;
    scales_.resize(count);
    for (Index j = 0; j < count; ++j) {
      scales_[j] = locals_[j] + log_common + shift;
    }
    HYBRIDSCAN_DISPATCH(exp_each)(scales_.data(), 0.5, scales_.data(), count);
    changes_.resize(flat + count);
    for (Index j = 0; j < count; ++j) {
      changes_[flat + j] = scales_[j] * standardized_[j] - working.theta[flat + j];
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
    for (Index j = 0; j < count; ++j) {
      working.log_variances[j] = locals_[j] + log_common + shift;
    }
    working.set_standardized(problem.design, standardized_.data(), count);
    return true;
  }

  void end_warmup() {
    adapts_ = false;
    direction_ = 0;
  }
  void save(Writer& out) const { out(direction_, log_step_, tries_, adapts_); }
  void load(Reader& in) { in(direction_, log_step_, tries_, adapts_); }

 private:
  /// Gives standardized_ the values that have its quantiles under the new rate, and marks the spike in locals_. A
  /// coefficient on the spike has many quantiles, of which one is drawn. False if a tail is too far out to hold.
  bool keep_quantiles(const Eigen::VectorXd& old_locals, double rate, double new_rate, Engine& rng) {
    const Index count = locals_.size();
    tails_.resize(count);
    HYBRIDSCAN_DISPATCH(tails_of_sizes)(standardized_.data(), tails_.data(), count);
    bool all_are_held = true;
    for (Index j = 0; j < count; ++j) {
      double beyond = rate * tails_[j];
      if (old_locals[j] == -infinity) {
        standardized_[j] = 2 * draw_uniform(rng) - 1;
        beyond = rate + (1 - rate) * std::abs(standardized_[j]);
      }
      const bool is_held = beyond > 1e-200 * std::max(rate, new_rate);
      all_are_held = all_are_held && is_held;
      tails_[j] = is_held ? std::min(1.0, beyond / new_rate) : 1;
      locals_[j] = tails_[j] < 1 ? locals_[j] : -infinity;
    }
    HYBRIDSCAN_DISPATCH(sizes_of_tails)(tails_.data(), tails_.data(), count);
    for (Index j = 0; j < count; ++j) {
      standardized_[j] = locals_[j] > -infinity ? std::copysign(tails_[j], standardized_[j]) : 0;
    }
    return all_are_held;
  }

  /// The step keeps the posterior only if both directions are equally likely, so the first is drawn; 0 until then.
  double direction_ = 0;
  double log_step_ = -0.7;
  double tries_ = 0;
  bool adapts_ = true;
  Eigen::VectorXd locals_;
  Eigen::VectorXd tails_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd changes_;
  Eigen::VectorXd standardized_;
};

}  // namespace hybridscan::detail::glmm
