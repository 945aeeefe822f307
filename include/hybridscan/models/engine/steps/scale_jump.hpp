#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/models/engine/steps/projected_coefficients.hpp>
#include <hybridscan/models/engine/steps/sigma.hpp>

namespace hybridscan::detail::engine {

/// A Metropolis step between the modes of shrinkage, with theta integrated out, which is then drawn afresh. It proposes
/// new taus for one of the layout's sets, a new d = 1 / G if that is estimated, and sigma from its conditional, with
/// the terms' sds in proportion. The ratio is
///   L(tau') / L(tau) * (q / prior)(tau, d) / (q / prior)(tau', d') * (the ratio of the priors of the terms' log sds),
/// where q is the candidate's density, and L = |A|^(-1/2) (b + S / 2)^-(a + n / 2) is the likelihood with sigma
/// integrated out too. gaussian/integrated_fit.hpp has A, S and n.
class ScaleJump : public Tallied {
 public:
  static constexpr Declaration declared{.leaves_stale = part::caches};

  explicit ScaleJump(const Layout& model)
      : layout_(&model.projection.value()),
        fit_(*layout_),
        c_(layout_->shrinkage.shape()),
        log_gamma_c_(log_gamma(c_)) {}

  void operator()(State& state, Engine& rng) {
    const auto& sets = jumps().sets;
    const Set& set = sets[static_cast<std::size_t>(draw_uniform(rng) * static_cast<double>(sets.size()))];
    Point& from = current_;
    Point& to = candidate_;
    find_log_tau(state, from.log_tau);
    from.log_d = -std::log(state.global_variance);
    to = from;
    double log_ratio = state.layout().estimates_global() && draw_uniform(rng) < 0.8 ? propose_d(set, rng) : 0;
    if (!std::isnormal(std::exp(to.log_d))) {
      tally.record(false);
      return;
    }
    propose_taus(set, rng);
    log_ratio += log_candidate_over_prior(set, from) - log_candidate_over_prior(set, to);

    log_ratio -= integrate(state, from, rng).log_likelihood;
    const auto [log_likelihood, sigma2] = integrate(state, to, rng);
    const double f = std::sqrt(draw_inverse_gamma(sigma2.shape, sigma2.scale, rng)) / state.sigma;
    for (std::size_t i = 0; i < state.covariances.size(); ++i) {
      const CovariancePrior& prior = state.layout().coordinates.terms[i].prior;
      const Eigen::Vector2d precisions = Eigen::Vector2d(1, 1 / (f * f)) / state.covariances[i](0, 0);
      log_ratio +=
          prior.log_density_of_rescaling(precisions.tail<1>(), std::log(f)) - prior.log_factor(precisions.head<1>());
    }
    if (accept(log_ratio + log_likelihood, rng)) {
      state.latent.log_locals = to.log_tau.array() + to.log_d;
      state.global_variance *= std::exp(from.log_d - to.log_d);
      state.sigma *= f;
      for (Eigen::MatrixXd& covariance : state.covariances) {
        covariance *= f * f;
      }
      draw_theta_(state, rng);
    }
  }

 private:
  using Set = std::vector<Index>;

  struct Point {
    Eigen::VectorXd log_tau;
    double log_d = 0;
  };

  /// log L, which is NaN where double precision cannot find it, and the conditional of sigma^2.
  struct Integrated {
    double log_likelihood;
    InverseGamma sigma2;
  };

  struct Logistic {
    double centre;
    double width;

    double draw(Engine& rng) const { return centre + width * std::log(1 / draw_uniform(rng) - 1); }

    [[nodiscard]] double log_density(double value) const {
      const double z = std::abs(value - centre) / width;
      return -z - 2 * std::log1p(std::exp(-z)) - std::log(width);
    }
  };

  /// log(exp(a) + exp(b)).
  static double log_sum(double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

  /// The log density of the logarithm of a Gamma(shape, 1) variate, but for the gamma function.
  static double log_gamma_kernel(double shape, double value) { return shape * value - std::exp(value); }

  [[nodiscard]] const JumpSets& jumps() const { return layout_->jumps.value(); }

  Integrated integrate(const State& state, const Point& at, Engine& rng) {
    find_site_scales(state, at.log_tau, scales_);
    if (!fit_.fit(scales_, rng)) {
      return {not_a_number, {1, 1}};
    }
    const InverseGamma sigma2 =
        sigma2_prior(state.layout()).after(layout_->shape.rows - layout_->shape.unshrunk, fit_.squares());
    return {-fit_.draw().half_log_determinant() - sigma2.shape * std::log(sigma2.scale), sigma2};
  }

  /// The taus outside the set either stay, or keep their products with d. Then d comes from its prior given them, or
  /// from where the flat prior's fit would put it, with or without the set. Returns d's part of the log ratio.
  double propose_d(const Set& set, Engine& rng) {
    Eigen::VectorXd& log_tau = candidate_.log_tau;
    const double e = NormalGamma::rate_prior_shape;
    const double f = layout_->shrinkage.rate_prior_rate();
    const bool others_stay = draw_uniform(rng) < 0.5;
    log_tau(std::span(set)).setConstant(-infinity);
    const double shape = e + (others_stay ? c_ * static_cast<double>(log_tau.size() - std::ssize(set)) : 0);
    const double log_rate = std::log(f + (others_stay ? sum_of_exp(log_tau) : 0));
    const double whole_shape = e + c_ * static_cast<double>(log_tau.size());
    const Logistic without{std::log(whole_shape / (f + jumps().plain_size)) - 1, 1.2};
    const Logistic with{std::log(whole_shape / (f + jumps().plain_size + jumps().sizes(std::span(set)).sum())) - 1,
                        1.2};
    const double pick = draw_uniform(rng);
    candidate_.log_d =
        pick < 1.0 / 3 ? draw_log_gamma(shape, 1, rng) - log_rate : (pick < 2.0 / 3 ? without : with).draw(rng);
    log_tau.array() += others_stay ? 0 : current_.log_d - candidate_.log_d;
    const double constant = log_gamma(shape);
    const auto over_prior = [&](double log_d) {
      const double log_prior = log_gamma_kernel(shape, log_d + log_rate) - constant;
      return log_sum(0, log_sum(without.log_density(log_d), with.log_density(log_d)) - log_prior);
    };
    return over_prior(current_.log_d) - over_prior(candidate_.log_d);
  }

  /// Where log tau would be beside a coefficient of the size that the flat prior's fit gives it.
  [[nodiscard]] Logistic slab(Index j, double d) const {
    const double size = jumps().sizes[j] + 1e-300;
    const double order = 0.5 - std::min(c_, 0.4);
    const double curvature = std::sqrt(order * order + 2 * d * size);
    return {std::log(size / (order + curvature)), 0.7 / std::sqrt(curvature)};
  }

  /// All from the prior, all from their slabs, or each by its own coin.
  void propose_taus(const Set& set, Engine& rng) {
    const double d = std::exp(candidate_.log_d);
    const double slab_probability = std::floor(3 * draw_uniform(rng)) / 2;
    for (const Index j : set) {
      candidate_.log_tau[j] = draw_uniform(rng) < slab_probability ? slab(j, d).draw(rng) : draw_log_gamma(c_, d, rng);
    }
  }

  [[nodiscard]] double log_candidate_over_prior(const Set& set, const Point& at) const {
    const double d = std::exp(at.log_d);
    double all_slabs = 0;
    double own_coins = 0;
    for (const Index j : set) {
      const double log_prior = log_gamma_kernel(c_, at.log_tau[j] + at.log_d) - log_gamma_c_;
      const double log_odds = slab(j, d).log_density(at.log_tau[j]) - log_prior;
      all_slabs += log_odds;
      own_coins += log_sum(0, log_odds) - std::numbers::ln2;
    }
    return log_sum(0, log_sum(all_slabs, own_coins));
  }

  const ProjectedLayout* layout_;
  projected::IntegratedFit fit_;
  double c_;
  double log_gamma_c_;
  ProjectedCoefficientDraw draw_theta_;
  Point current_;
  Point candidate_;
  Eigen::VectorXd scales_;
};

}  // namespace hybridscan::detail::engine
