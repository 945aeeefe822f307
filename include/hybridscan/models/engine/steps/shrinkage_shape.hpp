#pragma once

// Steps on the normal-gamma prior's c, which is Exponential(1). The p local variances v are Gamma(c, 1).

#include <cmath>
#include <concepts>
#include <optional>

#include <hybridscan/models/engine/steps/lines.hpp>
#include <hybridscan/models/engine/steps/projected_coefficients.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::engine {

/// A slice step on log c given all else, from c exp(-c) prod(v^c / Gamma(c)) times the prior of log G.
struct ShrinkageShapeStep {
  static constexpr Declaration declared{};

  void operator()(State& state, Engine& rng) const {
    const auto p = static_cast<double>(state.latent.log_locals.size());
    const double logs = state.latent.log_locals.sum();
    const auto log_density = [&](double log_c) {
      const double c = std::exp(log_c);
      return log_c - c + c * logs - p * log_gamma(c) +
             state.layout().global.log_density(log_c + std::log(state.global_variance));
    };
    state.shrinkage_shape = std::exp(slice_step(log_density, std::log(state.shrinkage_shape), 3 / std::sqrt(p), rng));
  }
};

/// A column's squares. The data hardly see a coefficient whose n tau is small, where tau = G v.
inline double usual_squares(const Layout& layout) {
  return layout.scales.rows * layout.scales.column_variance / layout.scales.shrunk_columns;
}

/// A candidate for c, with the G and the local variances that go with it.
struct ShapeCandidate {
  double shape = 0;
  double global_variance = 0;
  Eigen::VectorXd log_locals;
};

/// For many small effects: each v stays near its own quantile, and c G stays.
///
/// Adding two exponentials to v gives g1 ~ Gamma(c + 1) and g2 ~ Gamma(c + 2), which are independent of the uniform
/// (v / g1)^c and (g1 / g2)^(c + 1). Wilson and Hilferty's x = sqrt(9 d) ((g2 / d)^(1/3) - 1), with d = c + 5/3, is
/// nearly normal, with the density f(x) = g2^d exp(-g2) d^(-1/6) / Gamma(c + 2). The map keeps those three numbers.
class KeepQuantiles {
 public:
  /// Gives the log ratio of prod(f(x)), which is NaN if some x has no g2 at the new c.
  double operator()(const State& state, ShapeCandidate& to, Engine& rng) {
    const Eigen::VectorXd& log_v = state.latent.log_locals;
    const double c = state.shrinkage_shape;
    const double d = c + 5.0 / 3;
    const double new_d = to.shape + 5.0 / 3;
    const auto exponentials = Eigen::VectorXd::NullaryExpr(log_v.size(), [&] { return standard_exponential(rng); });
    g1_ = exps_in(g1_, log_v) + exponentials.array();
    g2_ = g1_ + exponentials;
    const double total = g2_.sum();
    const auto log_g1 = logs_in(g1_, g1_);
    const auto log_g2 = logs_in(g2_, g2_);
    new_g2_ = new_d * (1 + std::sqrt(d / new_d) * (exps_in(new_g2_, (log_g2 - std::log(d)) / 3) - 1)).cube();
    if (new_g2_.minCoeff() <= 0) {
      return not_a_number;
    }
    const double new_total = new_g2_.sum();
    const auto new_log_g2 = logs_in(new_g2_, new_g2_);
    to.global_variance = state.global_variance * c / to.shape;
    to.log_locals = new_log_g2 + (c + 1) / (to.shape + 1) * (log_g1 - log_g2) + c / to.shape * (log_v.array() - log_g1);
    return new_d * new_log_g2.sum() - d * log_g2.sum() - (new_total - total) -
           static_cast<double>(log_v.size()) * (std::log(new_d / d) / 6 + log_gamma(to.shape + 2) - log_gamma(c + 2));
  }

 private:
  Eigen::VectorXd g1_;
  Eigen::VectorXd g2_;
  Eigen::VectorXd new_g2_;
};

/// For a few large effects: G stays, and so does each v that the data can see. Below that threshold t, which is under
/// 1, (v / t)^c is nearly uniform, and it stays.
struct KeepVisible {
  /// Gives the log ratio of the prior of log G and prod(v^c exp(-v) / Gamma(c)), with the Jacobian.
  double operator()(const State& state, ShapeCandidate& to, Engine& /*rng*/) const {
    const auto log_v = state.latent.log_locals.array();
    const double c = state.shrinkage_shape;
    const double log_g = std::log(state.global_variance);
    const double log_t = std::log(0.03) - std::max(0.0, std::log(usual_squares(state.layout())) + log_g);
    to.global_variance = state.global_variance;
    to.log_locals = log_v + (c / to.shape - 1) * (log_v - log_t).min(0);
    const auto log_prior = [&](double shape, const Eigen::VectorXd& logs) {
      return state.layout().global.log_density(log_g + std::log(shape)) + shape * logs.sum() - sum_of_exp(logs) -
             static_cast<double>(logs.size()) * log_gamma(shape);
    };
    return log_prior(to.shape, to.log_locals) - log_prior(c, state.latent.log_locals) +
           static_cast<double>((log_v < log_t).count()) * std::log(c / to.shape);
  }
};

/// Many local variances hold c in place, so this random walk on log c takes them along by one of those maps. Each
/// coefficient is multiplied by the root of k' / k, where k = tau / (1 + n tau). So a large one stays, and a small one
/// follows its sd. With z a coefficient over its prior sd, the ratio is the map's, times that of
///   likelihood * c exp(-c) * prod(|z| exp(-z^2 / 2)).
template <class Line, class Map>
class ShrinkageShapeMove : public Tallied {
 public:
  static constexpr Declaration declared = along_with_variances<Line>;

  void operator()(State& state, Engine& rng) {
    const double c = state.shrinkage_shape;
    const double step = 2 * std::pow(0.08, draw_uniform(rng)) * standard_normal(rng);
    to_.shape = c * std::exp(step);
    const double log_ratio = step - (to_.shape - c) + map_(state, to_, rng);
    if (std::isnan(log_ratio)) {
      tally.record(false);
    } else if (accepts_coefficients(state, log_ratio + carry_coefficients(state), rng)) {
      state.shrinkage_shape = to_.shape;
      state.global_variance = to_.global_variance;
      state.latent.log_locals = to_.log_locals;
      state.working.log_squares.head(log_squares_.size()) = log_squares_;
    }
  }

 private:
  /// Gives the log ratio of prod(|z| exp(-z^2 / 2)).
  double carry_coefficients(const State& state) {
    const double n = usual_squares(state.layout());
    const auto log_v = state.latent.log_locals.array();
    const auto log_squares = state.working.log_squares.head(log_v.size()).array();
    factors_ = 1 + n * state.global_variance * exps_in(factors_, log_v);  // of z^2
    factors_.array() /= 1 + n * to_.global_variance * exps_in(work_, to_.log_locals);
    const double gain =
        (exps_in(work_, log_squares - log_v - state.log_common_variance()) * (1 - factors_.array())).sum();
    const auto log_factors = logs_in(factors_, factors_);
    log_squares_ = log_squares + log_factors + (to_.log_locals.array() - log_v) +
                   std::log(to_.global_variance / state.global_variance);
    theta_ = state.working.theta;
    auto shrunk = theta_.segment(state.layout().design.flat, log_v.size()).array();
    shrunk = exps_in(work_, log_squares_ / 2).binaryExpr(shrunk, [](double size, double sign) {
      return std::copysign(size, sign);
    });
    return (gain + log_factors.sum()) / 2;
  }

  /// Judges the candidate with its likelihood, and moves theta and the fit to it if it passes.
  bool accepts_coefficients(State& state, double log_ratio, Engine& rng) {
    const Layout& layout = state.layout();
    if constexpr (std::same_as<Line, ProjectedLine>) {
      projected::FitSums& sums = state.projection.value().sums;
      sums_ = sums;
      sums_->reset(theta_.tail(state.sites().size()));
      if (!accept(log_ratio + (sums.squares() - sums_->squares()) / (2 * state.sigma * state.sigma), rng)) {
        return false;
      }
      std::swap(sums, *sums_);
      state.working.theta = theta_;
      draw_unshrunk(state, rng);
    } else {
      fit_.setZero(layout.design.all_rows());
      layout.design.add_fit(theta_, layout.design.flat, layout.design.flat + layout.shrunk(), 1, fit_);
      layout.design.add_fit(state.working.theta, layout.design.flat, layout.design.flat + layout.shrunk(), -1, fit_);
      Line line(state, fit_);
      if (!accept(log_ratio + line.gain(1), rng)) {
        return false;
      }
      line.move(1);
      state.working.theta = theta_;
    }
    return true;
  }

  Map map_;
  ShapeCandidate to_;
  Eigen::VectorXd log_squares_;
  Eigen::VectorXd theta_;
  Eigen::VectorXd factors_;
  Eigen::VectorXd work_;
  Eigen::VectorXd fit_;
  std::optional<projected::FitSums> sums_;
};

}  // namespace hybridscan::detail::engine
