#pragma once

// Coefficients that matter only together give the posterior a mode where they are all near 0, and one where none is.
// Updates of one at a time cannot cross. With a small c, neither can a single coefficient leave 0 or return to it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>
#include <vector>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/models/solvers/mixed/detail/conditionals.hpp>
#include <hybridscan/models/solvers/mixed/detail/integrated_fit.hpp>
#include <hybridscan/models/solvers/mixed/detail/schedule.hpp>

namespace hybridscan::detail::mixed {

/// Coefficient j and those whose estimates go with it, and whether their fits mostly cancel.
inline std::pair<std::vector<Index>, bool> companions_of(Index j, const UnshrunkFit& fit, const Eigen::MatrixXd& gram) {
  const auto is_clear = [&](Index k) { return std::abs(fit.theta[k]) > 2 * fit.errors[k]; };
  std::vector<Index> set;
  for (Index k = 0; k < gram.cols(); ++k) {
    const double correlation = std::abs(fit.covariance(j, k)) / std::sqrt(fit.covariance(j, j) * fit.covariance(k, k));
    if (k == j || correlation > (is_clear(j) && is_clear(k) ? 0.3 : 0.7)) {
      set.push_back(k);
    }
  }
  double apart = 0;
  double together = 0;
  for (const Index k : set) {
    apart += fit.theta[k] * fit.theta[k] * gram(k, k);
    for (const Index l : set) {
      together += fit.theta[k] * fit.theta[l] * gram(k, l);
    }
  }
  return {std::move(set), is_clear(j) && apart > 10 * together};
}

/// Leaves the plan empty where no jump is needed. Returns false where that cannot be told.
inline bool plan_jumps(Problem& problem) {
  const bool small_shape = problem.prior.shrinkage_shape < 0.05;
  const double share_of_time = small_shape ? 2 : 0.25;
  const Costs& costs = problem.costs;
  const double probability =
      std::min(1.0, share_of_time * iteration_cost(costs, 4) / (2 * (costs.block_draw + costs.sweep) + 300));
  const auto fit = probability < 1e-3 ? std::nullopt : fit_unshrunk(problem);
  if (!fit) {
    return false;
  }
  const Index p = problem.design.shrunk;
  const Eigen::MatrixXd gram = problem.shrunk_gram();
  JumpPlan& plan = problem.jumps;
  plan.sizes.resize(p);
  for (Index j = 0; j < p; ++j) {
    const double error = std::isfinite(fit->errors[j]) ? fit->errors[j] : 0;
    plan.sizes[j] = (fit->theta[j] * fit->theta[j] + error * error) / fit->sigma2;
    auto [set, cancels] = companions_of(j, *fit, gram);
    const bool size_is_real = set.size() == 1 || std::abs(fit->theta[j]) > 2 * fit->errors[j];
    if ((cancels || small_shape) && std::count(plan.sets.begin(), plan.sets.end(), set) == 0) {
      plan.sets.push_back(std::move(set));
    }
    if (cancels) {
      plan.cancelling.push_back(problem.predictor().shrunk[static_cast<std::size_t>(j)]);
    } else if (size_is_real) {
      plan.plain_size += plan.sizes[j];
    }
  }
  plan.probability = plan.sets.empty() ? 0 : probability;
  return true;
}

/// A Metropolis step with theta integrated out. It proposes new taus for one of the plan's sets, a new d if that is
/// estimated, and a new lambda0 with the factors' precisions in proportion.
class ScaleJump {
 public:
  explicit ScaleJump(const Problem& problem)
      : problem_(&problem), fit_(problem), log_gamma_of_shape_(log_gamma(problem.prior.shrinkage_shape)) {}

  /// Returns whether it moved. If so, theta must be drawn afresh.
  template <class Rng>
  bool operator()(ChainState& state, Rng& rng) {
    const auto& problem = *problem_;
    Params& params = state.params;
    log_tau_ = state.latent;
    const auto& sets = problem.jumps.sets;
    const Set& set = sets[static_cast<std::size_t>(draw_uniform(rng) * static_cast<double>(sets.size()))];
    double rate = params.rate;
    double log_ratio = problem.estimates_rate() && draw_uniform(rng) < 0.8 ? propose_rate(set, rate, rng) : 0;
    if (!(rate > 0 && rate < infinity)) {
      return false;
    }
    propose(set, rate, rng);
    log_ratio += log_proposal_over_prior(set, state.latent, params.rate) - log_proposal_over_prior(set, log_tau_, rate);
    const double shape =
        problem.prior.noise.shape + static_cast<double>(problem.design.rows - problem.design.basis.cols()) / 2;
    double noise_rate = 1;
    const auto log_likelihood = [&](const Latent& log_tau) {
      problem.prior_scales(params, log_tau, scales_);
      if (!fit_.fit(scales_, rng)) {
        return not_a_number;
      }
      noise_rate = problem.prior.noise.rate + fit_.squares() / 2;
      return -fit_.draw().half_log_determinant() - shape * std::log(noise_rate);
    };
    log_ratio -= log_likelihood(state.latent);
    log_ratio += log_likelihood(log_tau_);
    const double gain = draw_gamma(shape, noise_rate, rng) / params.lambda0;
    for (Index i = 0; i < params.lambdas.size(); ++i) {
      log_ratio += problem.factor_prior(i).log_ratio(params.lambdas[i], gain);
    }
    if (!(-standard_exponential(rng) < log_ratio)) {
      return false;
    }
    state.latent.swap(log_tau_);
    params.rate = rate;
    params.lambda0 *= gain;
    params.lambdas *= gain;
    return true;
  }

 private:
  using Set = std::vector<Index>;

  /// A logistic density for the logarithm of a scale.
  struct Slab {
    double centre;
    double width;

    template <class Rng>
    double draw(Rng& rng) const {
      return centre + width * std::log(1 / draw_uniform(rng) - 1);
    }

    [[nodiscard]] double log_density(double value) const {
      const double z = std::abs(value - centre) / width;
      return -z - 2 * std::log1p(std::exp(-z)) - std::log(width);
    }
  };

  static double log_sum(double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

  /// Of the logarithm of a Gamma(shape, 1) variate, but for the gamma function.
  static double log_gamma_kernel(double shape, double value) { return shape * value - std::exp(value); }

  /// The other taus either stay, or keep their products with d. Then d comes from its prior given them, or from where
  /// the unshrunk fit would put it with or without the set. Returns this part of the log acceptance ratio.
  template <class Rng>
  double propose_rate(const Set& set, double& rate, Rng& rng) {
    const JumpPlan& plan = problem_->jumps;
    const double c = problem_->prior.shrinkage_shape;
    const auto [e, f] = problem_->prior.shrinkage_rate_prior;
    const bool others_stay = draw_uniform(rng) < 0.5;
    double set_size = 0;
    for (const Index j : set) {
      set_size += plan.sizes[j];
      log_tau_[j] = -infinity;
    }
    const double shape = e + (others_stay ? c * static_cast<double>(log_tau_.size() - std::ssize(set)) : 0);
    const double log_scale = std::log(f + (others_stay ? tau_sum(log_tau_) : 0));
    const double count = e + c * static_cast<double>(log_tau_.size());
    const Slab without{std::log(count / (f + plan.plain_size)) - 1, 1.2};
    const Slab with{std::log(count / (f + plan.plain_size + set_size)) - 1, 1.2};
    const double pick = draw_uniform(rng);
    const double log_rate =
        pick < 1.0 / 3 ? draw_log_gamma(shape, 1, rng) - log_scale : (pick < 2.0 / 3 ? without : with).draw(rng);
    const double log_old = std::log(std::exchange(rate, std::exp(log_rate)));
    add_to_each(log_tau_, others_stay ? 0 : log_old - log_rate);
    const double constant = log_gamma(shape);
    const auto over_prior = [&](double value) {
      const double log_prior = log_gamma_kernel(shape, value + log_scale) - constant;
      return log_sum(0, log_sum(without.log_density(value), with.log_density(value)) - log_prior);
    };
    return over_prior(log_old) - over_prior(log_rate);
  }

  /// Where a coefficient of the unshrunk fit's size would put its tau.
  [[nodiscard]] Slab slab(Index j, double rate) const {
    const double size = problem_->jumps.sizes[j] + 1e-300;
    const double order = 0.5 - std::min(problem_->prior.shrinkage_shape, 0.4);
    const double curvature = std::sqrt(order * order + 2 * rate * size);
    return {std::log(size / (order + curvature)), 0.7 / std::sqrt(curvature)};
  }

  /// All from the prior, all from their slabs, or each by its own coin.
  template <class Rng>
  void propose(const Set& set, double rate, Rng& rng) {
    const double slab_chance = std::floor(3 * draw_uniform(rng)) / 2;
    for (const Index j : set) {
      log_tau_[j] = draw_uniform(rng) < slab_chance ? slab(j, rate).draw(rng)
                                                    : draw_log_gamma(problem_->prior.shrinkage_shape, rate, rng);
    }
  }

  [[nodiscard]] double log_proposal_over_prior(const Set& set, const Latent& log_tau, double rate) const {
    double all_slabs = 0;
    double own_coins = 0;
    for (const Index j : set) {
      const double log_prior =
          log_gamma_kernel(problem_->prior.shrinkage_shape, log_tau[j] + std::log(rate)) - log_gamma_of_shape_;
      const double log_odds = slab(j, rate).log_density(log_tau[j]) - log_prior;
      all_slabs += log_odds;
      own_coins += log_sum(0, log_odds) - std::numbers::ln2;
    }
    return log_sum(0, log_sum(all_slabs, own_coins));
  }

  const Problem* problem_;
  IntegratedFit fit_;
  double log_gamma_of_shape_;
  Latent log_tau_;
  Eigen::VectorXd scales_;
};

}  // namespace hybridscan::detail::mixed
