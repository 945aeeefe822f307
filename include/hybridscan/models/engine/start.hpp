#pragma once

// Each chain starts a few posterior standard deviations from the pilot, or from one of the modes.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>

#include <hybridscan/models/engine/steps/mode_jump.hpp>
#include <hybridscan/models/engine/steps/plain_regression.hpp>
#include <hybridscan/models/engine/steps/projected_coefficients.hpp>

namespace hybridscan::detail::engine {

/// The corners that chains start from in turn, so that R-hat shows a mode that holds some of them.
struct StartStyle {
  /// Every row has its full weight, outliers too.
  bool follows_all_rows = false;
  /// The local variances come from the prior, which leaves most coefficients near 0.
  bool is_sparse = false;
};

inline double scattered(double value, Engine& rng) { return value * std::exp(standard_normal(rng)); }

inline void scatter_covariances(State& state, Engine& rng) {
  const auto& terms = state.layout().coordinates.terms;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Eigen::ArrayXd found = state.effects(i).rowwise().squaredNorm() / static_cast<double>(terms[i].count);
    const Eigen::ArrayXd usual = terms[i].prior.scales.array().square();
    const Eigen::VectorXd variances = (found > 1e-20 * usual).select(found.min(usual), usual / 4);
    state.covariances.emplace_back(
        Eigen::VectorXd(variances.unaryExpr([&](double variance) { return scattered(variance, rng); })).asDiagonal());
  }
}

inline void scatter_shrinkage(State& state, bool is_sparse, Engine& rng) {
  const Layout& layout = state.layout();
  const Eigen::ArrayXd squares = state.sites().head(layout.shrunk()).array().square();
  const double unit = layout.scales_with_sigma ? layout.scales.noise_variance : 1;
  const bool from_prior = is_sparse || (squares == 0).all();
  if (layout.with_estimated_shape != nullptr) {
    state.shrinkage_shape = scattered(layout.with_estimated_shape->shape(), rng);
  }
  state.global_variance = layout.global.value;
  if (layout.estimates_global()) {
    state.global_variance = scattered(std::max(layout.global.value, from_prior ? 0 : squares.mean() / unit), rng);
  }
  state.inclusion_rate = layout.inclusion ? std::min(0.5, 5 / static_cast<double>(layout.shrunk())) : 1;
  Eigen::VectorXd& log_locals = state.latent.log_locals;
  log_locals.resize(layout.shrunk());
  state.with_shrinkage([&](const auto& prior) { prior.fill_log_mixing(span_of(log_locals), rng); });
  if (from_prior) {
    for (double& log_local : log_locals) {
      log_local = draw_uniform(rng) < state.inclusion_rate ? log_local : -infinity;
    }
  } else {
    const Eigen::VectorXd log_k = (squares / (unit * state.global_variance)).max(1).log();
    state.with_shrinkage([&](const auto& prior) { prior.draw_log_locals(log_k.data(), span_of(log_locals), rng); });
  }
}

/// Gives the shape its typical value, and the rows latent data from their prior.
inline void draw_first_latent_data(State& state, Engine& rng) {
  const Layout& layout = state.layout();
  state.shape = layout.shape ? layout.shape->typical : 0;
  GlmmLatent& latent = state.latent;
  latent.weights = Eigen::VectorXd::NullaryExpr(layout.rows(), [&] { return layout.family.value().draw_mixing(rng); });
  latent.tilts.setZero(layout.skew == 0 ? 0 : layout.rows());
  latent.excesses.setZero(std::ssize(layout.censoring));
}

/// It draws the latent data and theta under a sigma that is too large.
inline void scatter_with_sigma(State& state, int chain, bool follows_all_rows, Engine& rng) {
  const Layout& layout = state.layout();
  state.sigma = std::sqrt(layout.scales.noise_variance);
  draw_first_latent_data(state, rng);
  if (layout.panels) {
    read_point(layout.modes[layout.modes.for_chain(chain)].centre(), state);
  }
  const double sigma = std::exchange(state.sigma, (layout.panels ? 3 : 2) * state.sigma);
  if (const double shape = scattered(state.shape, rng);
      layout.shape && layout.shape->log_prior(std::log(shape)) > -infinity) {
    state.shape = shape;
  }
  if (layout.panels) {
    state.leave_stale(part::weights);
    run(RegressionCoefficientDraw(layout), state, rng);
  } else {
    provide(state, part::residual, rng);
    draw_weights(state, 0,
                 follows_all_rows ? Eigen::VectorXd::Constant(layout.rows(), state.sigma)
                                  : Eigen::VectorXd(state.working.residual.head(layout.rows())),
                 rng);
    state.leave_stale(part::excesses);
    provide(state, part::regression | part::prior_variances, rng);
    state.solver.draw_roughly(state.working, rng);
  }
  state.sigma = std::sqrt(scattered(sigma * sigma, rng));
  state.leave_stale(part::caches | (layout.panels ? part::weights : part::none));
  provide(state, part::latent_data, rng);
}

/// Around the least-squares fit if there is one, and otherwise around 0, which is never itself a start.
inline void scatter_sites(State& state, Engine& rng) {
  const ProjectedLayout& layout = state.layout().projection.value();
  const double sigma2 = state.layout().scales.noise_variance;
  const bool is_fitted = layout.reference.size() > 0;
  const double spread = is_fitted ? 4 : layout.shape.rows / (layout.shape.size() + 1);
  const Eigen::ArrayXd projected_out = layout.design.loadings.colwise().squaredNorm();
  const Eigen::ArrayXd norms = (layout.norms.array() > 1e-20 * projected_out)
                                   .select(layout.norms, layout.norms.sum() > 0 ? layout.norms.mean() : 1);
  fill_normal(state.sites(), rng);
  state.sites().array() *= (spread * sigma2 / norms.head(layout.design.size())).sqrt();
  if (is_fitted) {
    state.sites() += layout.reference;
  }
  state.find_log_squares(0);
  state.sigma = std::sqrt(scattered(sigma2, rng));
  state.latent.weights.setOnes(layout.design.rows);
  draw_unshrunk(state, rng);
}

/// It draws theta from the surrogate, and comes nearer to the mode where the likelihood falls much faster than that.
inline void scatter_discrete(State& state, Engine& rng) {
  const Layout& layout = state.layout();
  RowLikelihood& rows = state.rows();
  solver::Working& working = state.working;
  const Index flat = layout.design.flat;
  Eigen::VectorXd normals(layout.own.size());
  fill_normal(normals, rng);
  rows.family = rows.response->at(layout.own + layout.own_sds.cwiseProduct(normals));
  provide(state, part::surrogate | part::prior_variances, rng);
  state.solver.draw_roughly(working, rng);
  working.theta.head(flat) = 2 * working.theta.head(flat) - layout.pilot.head(flat);
  const double least_gain = -10 - 4 * static_cast<double>(working.theta.size());
  for (int halvings = 0; halvings < 60 && !(rows.propose(working.theta, rows.family, Slopes::skip) > least_gain);
       ++halvings) {
    working.theta = (working.theta + layout.pilot) / 2;
    state.find_log_squares(0);
  }
  state.leave_stale(part::weights);
}

/// At the mode itself, since any scatter could take a chain over the pass to a mode that has no mass.
inline void start_at_mode(State& state, const definition::VarianceModes::Fit& mode, Engine& rng) {
  const Layout& layout = state.layout();
  state.working.theta = layout.coordinates.theta_of(mode.params);
  state.find_log_squares(0);
  state.covariances = mode.params.covariances;
  state.sigma = layout.responses ? std::sqrt(layout.scales.noise_variance) : mode.params.sigma;
  scatter_shrinkage(state, false, rng);
  if (layout.responses) {
    state.rows().family = state.rows().response->at(mode.own);
    state.leave_stale(part::weights);
    return;
  }
  draw_first_latent_data(state, rng);
  if (!layout.projection) {
    state.leave_stale(part::latent_data);
    provide(state, part::latent_data, rng);
    state.leave_stale(part::caches);
  }
}

inline ChainState start_predictor(const std::shared_ptr<const Layout>& layout, int chain, Engine& rng) {
  const StartStyle style = layout->responses || layout->projection || layout->following_has_no_mass
                               ? StartStyle{}
                               : StartStyle{.follows_all_rows = chain % 2 == 0, .is_sparse = chain % 4 >= 2};
  State state(layout);
  if (const auto& [modes, fits] = layout->variance_modes; !fits.empty()) {
    start_at_mode(state, fits[modes.for_chain(chain)], rng);
    return {std::move(state)};
  }
  state.working.theta = layout->pilot;
  state.working.log_squares.setZero(layout->coordinates.loadings.cols());
  if (layout->projection) {
    scatter_sites(state, rng);
  }
  if (layout->responses) {
    state.sigma = std::sqrt(layout->scales.noise_variance);
  }
  scatter_covariances(state, rng);
  scatter_shrinkage(state, style.is_sparse, rng);
  if (layout->responses) {
    scatter_discrete(state, rng);
  } else if (!layout->projection) {
    scatter_with_sigma(state, chain, style.follows_all_rows, rng);
  }
  state.leave_stale(part::caches);
  return {std::move(state)};
}

/// Chains count from 1.
inline ChainState start(const std::shared_ptr<const Layout>& layout, int chain, Engine& rng) {
  ChainState all = start_predictor(layout, chain, rng);
  for (const auto& other : layout->further) {
    all.params.further.push_back({start_predictor(other, chain, rng)});
  }
  return all;
}

}  // namespace hybridscan::detail::engine
