#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/steps/block_candidate.hpp>
#include <hybridscan/models/engine/steps/collapsed_posterior.hpp>
#include <hybridscan/steps/detail/modes.hpp>

namespace hybridscan::detail::engine {

/// A ModeJump on the point x of the sparse terms' log sds, and log sigma or a discrete family's own parameters. The
/// regression of the mode nearest x gives theta the distribution N(m(x), (R(x)' R(x))^-1). R (theta - m) and the
/// correlations stay as they are, so the density of x is the posterior over |R(x)|. For normal errors that is the
/// marginal posterior. The layout must outlive it.
class VarianceModeJump {
 public:
  static constexpr Declaration declared{.integrates_out = part::weights, .leaves_stale = part::caches};

  /// It needs two modes, the family's density, and a draw of all of theta that is affordable.
  static bool suits(const Layout& layout) {
    return layout.variance_modes.fits.size() > 1 && layout.shrunk() == 0 && !layout.projection &&
           layout.censoring.empty() && (layout.responses || layout.family.value().has_density()) &&
           layout.plan.value().whole_probability > 0.01;
  }

  explicit VarianceModeJump(const Layout& layout) : jump_(layout.variance_modes.modes) {}

  [[nodiscard]] double rate() const { return jump_.rate(); }
  [[nodiscard]] Acceptance acceptance() const { return jump_.acceptance(); }

  void operator()(State& state, Engine& rng) {
    const Parameters start(state);
    Eigen::VectorXd point = start.point(state.layout());
    Eigen::VectorXd deviation;
    const auto log_density = [&](const Eigen::VectorXd& at) {
      start.restore(state);
      const double log_prior = move_variances(at, state);
      SchurSystem* system = std::isfinite(log_prior) ? find_deviation(at, state, rng) : nullptr;
      if (system == nullptr) {
        return -infinity;
      }
      Eigen::VectorXd shift = theta_.gradient - deviation;
      theta_.add(state, *system, shift);
      theta_.write(state);
      state.leave_stale(part::caches);
      return log_prior + log_collapsed_posterior(state, rng) - system->half_log_determinant();
    };
    state.leave_stale(part::caches);
    if (find_deviation(point, state, rng) == nullptr) {
      return;
    }
    deviation = theta_.gradient;
    if (jump_(point, log_density, rng)) {
      log_density(point);
    } else {
      start.restore(state);
    }
  }

 private:
  /// What the jump changes.
  struct Parameters {
    explicit Parameters(const State& state)
        : theta(state.working.theta),
          log_squares(state.working.log_squares),
          covariances(state.covariances),
          sigma(state.sigma),
          own(state.layout().responses ? state.rows().family.own : Eigen::VectorXd::Constant(1, std::log(sigma))) {}

    [[nodiscard]] Eigen::VectorXd point(const Layout& layout) const {
      Eigen::VectorXd values(layout.variance_modes.modes[0].centre().size());
      Index first = 0;
      for (std::size_t sparse = 0; sparse < layout.design.terms.size(); ++sparse) {
        const Eigen::MatrixXd& covariance = covariances[layout.term_of_sparse(sparse)];
        values.segment(first, covariance.rows()) = covariance.diagonal().array().log() / 2;
        first += covariance.rows();
      }
      values.tail(own.size()) = own;
      return values;
    }

    void restore(State& state) const {
      state.working.theta = theta;
      state.working.log_squares = log_squares;
      state.covariances = covariances;
      state.sigma = sigma;
      if (state.layout().responses) {
        state.rows().family = state.rows().response->at(own);
      }
      state.leave_stale(part::caches);
    }

    Eigen::VectorXd theta;
    Eigen::VectorXd log_squares;
    std::vector<Eigen::MatrixXd> covariances;
    double sigma;
    /// Or log sigma.
    Eigen::VectorXd own;
  };

  /// Returns the covariances' log prior with the effects' normalising constants, or -infinity where a parameter is
  /// beyond double precision.
  double move_variances(const Eigen::VectorXd& point, State& state) {
    const Layout& layout = state.layout();
    double total = 0;
    Index next = 0;
    for (std::size_t sparse = 0; sparse < layout.design.terms.size(); ++sparse) {
      const std::size_t i = layout.term_of_sparse(sparse);
      const TermPlace& term = layout.coordinates.terms[i];
      Eigen::VectorXd values(CovarianceCoordinates::count_for(term.width));
      CovarianceCoordinates::write(state.covariances[i], values);
      for (Index k = 0; k < term.width; ++k) {
        values[CovarianceCoordinates::count_for(k) + k] = point[next++];
      }
      if (!covariance_.move_to(values, term.prior)) {
        return -infinity;
      }
      state.covariances[i] = covariance_.covariance;
      total += covariance_.log_density - static_cast<double>(term.count) * covariance_.half_log_determinant;
    }
    if (!layout.responses) {
      state.sigma = std::exp(point[next]);
      return total;
    }
    state.rows().family = state.rows().response->at(point.tail(point.size() - next));
    return state.rows().family.log_constant > -infinity ? total : -infinity;
  }

  /// Leaves -R (theta - m) as the candidate's gradient. Returns R, or null if that is beyond double precision.
  SchurSystem* find_deviation(const Eigen::VectorXd& point, State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const auto& [modes, fits] = layout.variance_modes;
    const auto& fit = fits[modes[1].squared_distance(point) < modes[0].squared_distance(point) ? 1 : 0];
    provide(state, part::prior_variances, rng);
    solver::Working& working = state.working;
    working.weights = fit.weights;
    working.weights.head(layout.rows()) *= std::pow(fit.params.sigma / state.sigma, 2);
    working.weights_stamp = 0;
    working.equal_weights = false;
    if (!state.solver.try_factoring(solver::ThetaPlan::whole, working)) {
      return nullptr;
    }
    working.residual = fit.response;
    layout.design.add_fit(working.theta, -1, working.residual);
    SchurSystem& system = theta_.factor(state);
    theta_.start_at(state);
    theta_.find_gradient(state, system, working.weights.cwiseProduct(working.residual));
    return &system;
  }

  ModeJump jump_;
  BlockCandidate theta_{solver::ThetaPlan::whole};
  CovarianceCoordinates covariance_;
};

}  // namespace hybridscan::detail::engine
