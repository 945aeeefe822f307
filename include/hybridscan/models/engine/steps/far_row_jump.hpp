#pragma once

#include <cmath>
#include <utility>

#include <hybridscan/models/engine/steps/collapsed_posterior.hpp>

namespace hybridscan::detail::engine {

/// Heavy tails let a fit either follow the far rows or discount them. This Metropolis step moves theta and log sigma by
/// the difference between those two modes, in either direction, so the ratio is that of their density.
class FarRowJump : public Tallied {
 public:
  static constexpr Declaration declared{
      .needs = part::excesses, .integrates_out = part::weights, .leaves_stale = part::caches};

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    solver::Working& working = state.working;
    state.find_log_squares(layout.shrunk());
    const double before = log_collapsed_posterior(state, rng);
    const double sign = draw_uniform(rng) < 0.5 ? 1 : -1;
    theta_ = working.theta;
    log_squares_ = working.log_squares;
    const double sigma = std::exchange(state.sigma, state.sigma * std::exp(sign * layout.leap.log_sigma));
    working.theta += sign * layout.leap.theta;
    state.find_log_squares(0);
    state.leave_stale(part::caches);
    if (!accept(log_collapsed_posterior(state, rng) - before, rng)) {
      working.theta = theta_;
      working.log_squares = log_squares_;
      state.sigma = sigma;
    }
  }

 private:
  Eigen::VectorXd theta_;
  Eigen::VectorXd log_squares_;
};

}  // namespace hybridscan::detail::engine
