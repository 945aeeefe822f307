#pragma once

// Coefficients that matter only together give the posterior a mode where they are all near 0, and one where none is.
// Updates of one at a time cannot cross. With a small c, neither can a single coefficient leave 0 or return to it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/log_gamma.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/conditionals.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/integrated_fit.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/schedule.hpp>

namespace hybridscan::detail::mixed {

/// Coefficient j and those whose estimates go with it, and whether their fits mostly cancel.
std::pair<std::vector<Index>, bool> companions_of(Index j, const UnshrunkFit& fit,
                                                  const Exactly<Eigen::MatrixXd> auto& gram) {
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
template <class Matrix>
bool plan_jumps(Exactly<Problem> auto& problem) {
  constexpr double small_shape = 0.05;
  constexpr double share_of_time = 0.25;
  const Costs& costs = problem.costs;
  const double probability =
      std::min(0.5, share_of_time * iteration_cost(costs, 4) / (2 * (costs.block_draw + costs.sweep) + 300));
  const auto fit = probability < 1e-3 ? std::nullopt : fit_unshrunk<Matrix>(problem, problem.ratios_for(1));
  if (!fit) {
    return false;
  }
  const Index p = problem.design.shrunk;
  const Eigen::MatrixXd gram = problem.theta_draw == ThetaDraw::sparse
                                   ? Eigen::MatrixXd(problem.dense_gram.bottomRightCorner(p + 1, p).topRows(p))
                                   : Eigen::MatrixXd(problem.gram.topLeftCorner(p, p));
  JumpPlan& plan = problem.jumps;
  plan.sizes.resize(p);
  for (Index j = 0; j < p; ++j) {
    const double error = std::isfinite(fit->errors[j]) ? fit->errors[j] : 0;
    plan.sizes[j] = (fit->theta[j] * fit->theta[j] + error * error) / fit->sigma2;
    auto [set, cancels] = companions_of(j, *fit, gram);
    if ((cancels || problem.prior.shrinkage_shape < small_shape) && std::ranges::count(plan.sets, set) == 0) {
      plan.sets.push_back(std::move(set));
    }
    if (cancels) {
      plan.cancelling.push_back(problem.shrunk_columns[static_cast<std::size_t>(j)]);
    }
  }
  plan.probability = plan.sets.empty() ? 0 : probability;
  return true;
}

/// A Metropolis step with theta integrated out. It proposes new taus for one of the plan's sets, or rescales all of
/// them against d, or both; and lambda0 with the factors' precisions in proportion.
template <class Matrix = Sparse>
class ScaleJump {
 public:
  explicit ScaleJump(const Problem& problem)
      : problem_(&problem), fit_(problem), log_gamma_of_shape_(log_gamma(problem.prior.shrinkage_shape)) {}

  /// Returns whether it moved. If so, theta must be drawn afresh.
  template <class Rng>
  bool operator()(Exactly<ChainState> auto& state, Rng& rng) {
    const auto& problem = *problem_;
    Params& params = state.params;
    log_tau_ = state.latent;
    double rate = params.rate;
    double log_ratio = 0;
    const double kind = problem.estimates_rate() ? draw_uniform(rng) : 1;
    if (kind < 2.0 / 3) {
      const double log_g = 12 * draw_uniform(rng) * standard_normal(rng);
      const PrecisionPrior prior{problem.prior.shrinkage_rate_prior.shape, problem.prior.shrinkage_rate_prior.rate};
      log_tau_.array() += log_g;
      rate *= std::exp(-log_g);
      log_ratio += prior.log_ratio(params.rate, rate / params.rate);
    }
    if (kind > 1.0 / 3) {
      const auto& sets = problem.jumps.sets;
      const auto& set = sets[static_cast<std::size_t>(draw_uniform(rng) * static_cast<double>(sets.size()))];
      propose(set, rate, rng);
      log_ratio +=
          log_proposal_over_prior(set, state.latent, params.rate) - log_proposal_over_prior(set, log_tau_, rate);
    }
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
  /// A logistic density for log(tau), where a coefficient of the unshrunk fit's size would put it.
  struct Slab {
    double centre;
    double width;
  };

  [[nodiscard]] Slab slab(Index j, double rate) const {
    const double size = problem_->jumps.sizes[j] + 1e-300;
    const double order = 0.5 - std::min(problem_->prior.shrinkage_shape, 0.4);
    const double curvature = std::sqrt(order * order + 2 * rate * size);
    return {std::log(size / (order + curvature)), 0.7 / std::sqrt(curvature)};
  }

  /// All from the prior, all from their slabs, or each by its own coin.
  template <class Rng>
  void propose(const std::vector<Index>& set, double rate, Rng& rng) {
    const double slab_chance = std::floor(3 * draw_uniform(rng)) / 2;
    for (const Index j : set) {
      const auto [centre, width] = slab(j, rate);
      const bool from_slab = draw_uniform(rng) < slab_chance;
      log_tau_[j] = from_slab ? centre + width * std::log(1 / draw_uniform(rng) - 1)
                              : draw_log_gamma(problem_->prior.shrinkage_shape, rate, rng);
    }
  }

  [[nodiscard]] double log_proposal_over_prior(const std::vector<Index>& set, const Latent& log_tau,
                                               double rate) const {
    const auto log_sum = [](double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); };
    double all_slabs = 0;
    double own_coins = 0;
    for (const Index j : set) {
      const auto [centre, width] = slab(j, rate);
      const double z = std::abs(log_tau[j] - centre) / width;
      const double log_x = log_tau[j] + std::log(rate);
      const double log_prior = problem_->prior.shrinkage_shape * log_x - std::exp(log_x) - log_gamma_of_shape_;
      const double log_odds = -z - 2 * std::log1p(std::exp(-z)) - std::log(width) - log_prior;
      all_slabs += log_odds;
      own_coins += log_sum(0, log_odds) - std::numbers::ln2;
    }
    return log_sum(0, log_sum(all_slabs, own_coins));
  }

  const Late<Problem, Matrix>* problem_;
  IntegratedFit<Matrix> fit_;
  double log_gamma_of_shape_;
  Late<Latent, Matrix> log_tau_;
  Late<Eigen::VectorXd, Matrix> scales_;
};

}  // namespace hybridscan::detail::mixed
