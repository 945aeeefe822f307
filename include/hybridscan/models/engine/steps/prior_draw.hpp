#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <hybridscan/models/engine/steps/sigma.hpp>

namespace hybridscan::detail::engine {

/// Samples the prior, from its top down. A parameter whose prior is known only by its density takes a slice step on
/// that alone, and all that lies under it is then drawn exactly. The layout must outlive it.
class PriorDraw {
 public:
  static constexpr Declaration declared{.integrates_out = part::latent_data, .leaves_stale = part::caches};

  explicit PriorDraw(const Layout& layout)
      : root_(layout.design.dense.block(layout.rows(), 0, layout.design.flat, layout.design.flat)) {}

  void operator()(State& state, Engine& rng) const {
    draw_family(state, rng);
    draw_shrinkage(state, rng);
    draw_effects(state, rng);
    draw_unshrunk_coefficients(state, rng);
  }

 private:
  template <class LogDensity>
  static double step_on_log(double value, const LogDensity& log_density, Engine& rng) {
    constexpr double widest_range = 500;  // No prior that can be stated has mass to speak of beyond it.
    const auto bounded = [&](double at) { return std::abs(at) < widest_range ? log_density(at) : -infinity; };
    return std::exp(slice_step(bounded, std::log(value), 3.0, rng));
  }

  static void draw_family(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    if (layout.family) {
      state.sigma = step_on_log(
          state.sigma, [&](double at) { return sigma2_prior(layout).log_density(at); }, rng);
    }
    const auto log_prior = [&](double at) { return layout.shape.value().log_prior(at); };
    if (layout.shape && layout.family) {
      state.shape = step_on_log(state.shape, log_prior, rng);
    } else if (layout.shape) {
      RowLikelihood& rows = state.rows();
      const double shape = step_on_log(std::exp(rows.family.own[0]), log_prior, rng);
      rows.family = rows.response->at(Eigen::VectorXd::Constant(1, std::log(shape)));
    }
  }

  /// An estimated c is exponential, and independent of c G.
  static void draw_shrinkage(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    if (layout.with_estimated_shape != nullptr) {
      state.global_variance *= state.shrinkage_shape;
      state.global_variance /= state.shrinkage_shape = standard_exponential(rng);
    }
    if (layout.estimates_global()) {
      state.global_variance = step_on_log(
          state.global_variance, [&](double at) { return state.log_prior_of_global(at); }, rng);
    }
    state.inclusion_rate = layout.inclusion ? draw_beta(layout.inclusion->a, layout.inclusion->b, rng) : 1;
    state.with_shrinkage([&](const auto& prior) { prior.fill_log_mixing(span_of(state.latent.log_locals), rng); });
    for (double& log_local : state.latent.log_locals) {
      log_local = draw_uniform(rng) < state.inclusion_rate ? log_local : -infinity;
    }
  }

  static void draw_effects(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    for (std::size_t i = 0; i < state.covariances.size(); ++i) {
      const TermPlace& term = layout.coordinates.terms[i];
      draw_covariance(term.prior, Eigen::MatrixXd(term.width, 0), state.covariances[i], rng);
      Eigen::VectorXd normals(term.width * term.count);
      fill_normal(normals, rng);
      state.effects(i) =
          Eigen::MatrixXd(state.covariances[i].llt().matrixL()) * normals.reshaped(term.width, term.count);
    }
    find_prior_variances(state);
    for (Index j = layout.design.flat; j < layout.design.dense.cols(); ++j) {
      state.working.set_standardized(layout.design, j, standard_normal(rng));
    }
  }

  /// Sets the gaps between an ordered family's cuts, and the row of the prior that gives the middle one.
  static void draw_cuts(State& state, Eigen::VectorXd& e, Engine& rng) {
    const Layout& layout = state.layout();
    const double shape = layout.prior.predictor.category_shape;
    Eigen::VectorXd cuts(layout.own.size() + 1);
    fill_normal(cuts, rng);
    if (shape > 0) {
      Eigen::VectorXd shares(cuts.size() + 1);
      fill_gamma(shares, shape, 1, rng);
      for (Index k = 0; k < cuts.size(); ++k) {
        cuts[k] = std::log(shares.head(k + 1).sum()) - std::log(shares.tail(cuts.size() - k).sum());
      }
    }
    std::ranges::sort(cuts);
    e[shape > 0 ? 0 : layout.coordinates.intercept] = -cuts[layout.prior.middle_cut];
    state.rows().family = state.rows().response->at(DiscreteResponse::log_gaps_of(layout.prior.cut_sd * cuts));
  }

  /// It draws the values e of the prior's rows, and solves for the coefficients that give them.
  void draw_unshrunk_coefficients(State& state, Engine& rng) const {
    const Layout& layout = state.layout();
    const solver::WeightedDesign& design = layout.design;
    Eigen::VectorXd e(design.prior_rows());
    (layout.responses ? state.rows().prior_rows : layout.prior_rows).draw(e, rng);
    if (layout.is_ordered()) {
      draw_cuts(state, e, rng);
    }
    const Index later = design.dense.cols() - design.flat;
    if (design.flat > 0) {
      state.unshrunk() = root_.solve(e.head(design.flat) + design.response.segment(design.rows, design.flat) -
                                     design.dense.block(design.rows, design.flat, design.flat, later) *
                                         state.working.theta.segment(design.flat, later));
    }
  }

  /// Takes the unshrunk part of theta to the prior's rows.
  Eigen::PartialPivLU<Eigen::MatrixXd> root_;
};

}  // namespace hybridscan::detail::engine
