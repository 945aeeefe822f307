#pragma once

// A plain regression's parameters given its weights, from the sums of the fused pass.

#include <algorithm>
#include <cmath>

#include <hybridscan/models/engine/steps/sigma.hpp>
#include <hybridscan/random/detail/overrelaxation.hpp>

namespace hybridscan::detail::engine {

/// Through the weights of t errors, exact draws keep a correlation of 3 / (nu + 3) for sigma^2 and 2 / (nu + 3) for the
/// coefficients. Overrelaxed steps with these correlations cancel it. Other families get the values for nu = 4.
struct Overrelaxation {
  explicit Overrelaxation(const State& state) {
    constexpr double strongest = 0.85;
    const double nu = state.layout().t ? state.nu() : 4;
    of_sigma = -std::min(strongest, 3 / nu);
    of_coefficients = -std::min(strongest, 2 / (nu + 1));
  }

  double of_sigma;
  double of_coefficients;
};

/// beta is normal, with the precision X'ZX / sigma^2 + P and the linear term X'Z y / sigma^2 + P m for the prior
/// N(m, P^-1). The conjugate prior divides P by sigma^2 too. If it `overrelaxes`, this is Adler's (1981) step: the
/// distance from the mean becomes rho times itself, plus sqrt(1 - rho^2) times a fresh one.
class RegressionCoefficientDraw {
 public:
  static constexpr Declaration declared{.needs = part::gram, .leaves_stale = part::fit};

  explicit RegressionCoefficientDraw(const Layout& layout, bool overrelaxes = false)
      : overrelaxes_(overrelaxes), system_(layout.design.flat), change_(layout.design.flat) {}

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const double precision = 1 / (state.sigma * state.sigma);
    const double rho = overrelaxes_ ? Overrelaxation(state).of_coefficients : 0;
    layout.panels.value().set_system(system_, state.gram(), precision, layout.is_conjugate() ? precision : 1,
                                     state.working.theta);
    system_.factor();
    system_.draw(std::sqrt(1 - rho * rho), change_, rng, 1 - rho);
    state.working.theta += change_;
  }

 private:
  bool overrelaxes_;
  NormalSystem system_;
  Eigen::VectorXd change_;
};

/// An overrelaxed step that keeps the gamma conditional of 1 / sigma^2.
class OverrelaxedSigmaStep : public Tallied {
 public:
  static constexpr Declaration declared = SigmaDraw::declared;

  void operator()(State& state, Engine& rng) {
    const InverseGamma given = with_errors(sigma2_given_coefficients(state), state);
    const double before = 1 / (state.sigma * state.sigma);
    const double rho = state.projection ? state.projection->schedule.sigma_correlation : Overrelaxation(state).of_sigma;
    const double after = step_gamma(given.shape, given.scale, before, rho, rng);
    if (tally.record(after != before)) {
      state.sigma = 1 / std::sqrt(after);
    }
  }
};

/// Under the flat or the conjugate prior: sigma^2 with beta integrated out, and then beta. The first is
/// IG(a + (n - f) / 2, b + S / 2), where S is the least penalised sum of squares and f counts the flat coefficients.
class JointRegressionDraw {
 public:
  static constexpr Declaration declared{.needs = part::gram, .leaves_stale = part::caches};

  explicit JointRegressionDraw(const Layout& layout) : system_(layout.design.flat), change_(layout.design.flat) {}

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const solver::PanelRegression& panels = layout.panels.value();
    Eigen::VectorXd& theta = state.working.theta;
    panels.set_system(system_, state.gram(), 1, 1, theta);
    system_.factor();
    const double at_current = state.error_sums.squares + panels.prior_squares(theta);
    double squares = at_current - system_.explained();
    system_.solve(change_);
    theta += change_;
    if (squares < 1e-3 * at_current) {  // Too few digits are left, so the residuals at the mean are summed.
      pass_over_panels(state, part::none, rng);
      squares = state.error_sums.squares + panels.prior_squares(theta);
    }
    const auto freedom = static_cast<double>(layout.rows() - (layout.is_conjugate() ? 0 : panels.size()));
    const InverseGamma given = with_squares(sigma2_prior(layout), freedom, squares, layout);
    state.sigma = std::sqrt(draw_inverse_gamma(given.shape, given.scale, rng));
    system_.draw(state.sigma, change_, rng, 0);
    theta += change_;
  }

 private:
  NormalSystem system_;
  Eigen::VectorXd change_;
};

}  // namespace hybridscan::detail::engine
