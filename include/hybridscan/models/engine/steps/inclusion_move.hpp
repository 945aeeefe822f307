#pragma once

#include <algorithm>
#include <cmath>

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/models/engine/steps/lines.hpp>

namespace hybridscan::detail::engine {

/// A Metropolis step on the log odds of the inclusion rate, which crawls given many indicators. The rate times G stays,
/// and every coefficient keeps its quantile in the prior. So only the smallest enter or leave the spike, the fit hardly
/// moves, and the ratio is that of the likelihood and of the priors of the log odds and log G. The rate goes on in one
/// direction until a step is refused, which covers more ground than a random walk (Gustafson, 1998).
template <class Line>
class InclusionMove : public Tallied {
 public:
  static constexpr Declaration declared{Line::declared.needs | part::prior_variances, Line::declared.integrates_out,
                                        Line::declared.leaves_stale};

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const double rate = state.inclusion_rate;
    if (direction_ == 0) {
      direction_ = draw_uniform(rng) < 0.5 ? -1 : 1;
    }
    const double step = direction_ * step_.value() * (0.5 + draw_uniform(rng));
    direction_ = -direction_;
    const double new_rate = 1 / (1 + (1 - rate) / rate * std::exp(step));
    if (!(rate > 0 && rate < 1 && new_rate > 0 && new_rate < 1)) {
      return;
    }
    const auto [a, b] = layout.inclusion.value();
    const double log_g = std::log(state.global_variance);
    const double shift = layout.estimates_global() ? std::log(rate / new_rate) : 0;
    double log_ratio = a * std::log(new_rate / rate) + b * std::log((1 - new_rate) / (1 - rate));
    log_ratio += shift == 0 ? 0 : state.log_prior_of_global(log_g + shift) - state.log_prior_of_global(log_g);
    log_ratio = keep_quantiles(state, new_rate, rng) ? log_ratio : -infinity;
    log_variances_ = log_locals_.array() + state.log_common_variance() + shift;
    find_change_of_fit(state);
    Line line(state, fit_);
    log_ratio += line.gain(1);
    step_.observe(acceptance_probability(log_ratio));
    if (accept(log_ratio, rng)) {
      direction_ = -direction_;
      line.move(1);
      state.inclusion_rate = new_rate;
      state.global_variance *= std::exp(shift);
      state.latent.log_locals = log_locals_;
      state.working.log_variances.head(layout.shrunk()) = log_variances_;
      state.working.set_standardized(layout.design, standardized_);
    }
  }

  void end_warmup() {
    step_.end_warmup();
    direction_ = 0;
  }
  void save(Writer& out) const { out(direction_, step_); }
  void load(Reader& in) { in(direction_, step_); }

 private:
  /// Finds the local variances, and the coefficients in prior sds, that have the state's quantiles under the new rate.
  /// A coefficient on the spike has many quantiles and no local variance, so both are drawn. Returns false if a tail is
  /// too far out for double precision.
  bool keep_quantiles(const State& state, double new_rate, Engine& rng) {
    const Eigen::VectorXd& old_locals = state.latent.log_locals;
    const double rate = state.inclusion_rate;
    const Index count = old_locals.size();
    log_locals_.resize(count);
    tails_.resize(count);
    state.layout().shrinkage.fill_log_mixing(span_of(log_locals_), rng);
    state.working.find_standardized(state.layout().design, count, standardized_);
    HYBRIDSCAN_DISPATCH(tails_of_sizes)(standardized_.data(), tails_.data(), count);
    bool all_are_held = true;
    for (Index j = 0; j < count; ++j) {
      double beyond = rate * tails_[j];  // The prior probability of a larger size.
      if (old_locals[j] == -infinity) {
        standardized_[j] = 2 * draw_uniform(rng) - 1;
        beyond = rate + (1 - rate) * std::abs(standardized_[j]);
      } else {
        log_locals_[j] = old_locals[j];
      }
      const bool is_held = beyond > 1e-200 * std::max(rate, new_rate);
      all_are_held = all_are_held && is_held;
      tails_[j] = is_held ? std::min(1.0, beyond / new_rate) : 1;
      log_locals_[j] = tails_[j] < 1 ? log_locals_[j] : -infinity;
    }
    HYBRIDSCAN_DISPATCH(sizes_of_tails)(tails_.data(), tails_.data(), count);
    for (Index j = 0; j < count; ++j) {
      standardized_[j] = log_locals_[j] > -infinity ? std::copysign(tails_[j], standardized_[j]) : 0;
    }
    return all_are_held;
  }

  void find_change_of_fit(const State& state) {
    const solver::WeightedDesign& design = state.layout().design;
    const Index count = standardized_.size();
    changes_.resize(design.flat + count);
    auto change = changes_.tail(count);
    exp_entries(log_variances_, change, 0.5);
    change = change.cwiseProduct(standardized_) - state.working.theta.segment(design.flat, count);
    fit_.setZero(design.all_rows());
    design.add_fit(changes_, design.flat, changes_.size(), 1, fit_);
  }

  /// The step keeps the posterior only if both directions are equally likely, so the first is drawn; 0 until then.
  double direction_ = 0;
  AdaptiveScale step_{{.initial = 0.5, .target = 0.6, .least = 0.0025, .most = 2.7}};
  Eigen::VectorXd log_locals_;
  Eigen::VectorXd log_variances_;
  Eigen::VectorXd tails_;
  Eigen::VectorXd standardized_;
  Eigen::VectorXd changes_;
  Eigen::VectorXd fit_;
};

}  // namespace hybridscan::detail::engine
