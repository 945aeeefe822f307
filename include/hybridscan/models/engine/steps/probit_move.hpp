#pragma once

#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/random/detail/tilted_root_gamma.hpp>

namespace hybridscan::detail::engine {

/// The sandwich move v -> g v for a probit's n normal variates (Liu and Wu, 1999; Hobert and Marchev, 2008). With theta
/// integrated out they are N(m, C), so g has the density g^(n - 1) exp(-g^2 v' C^-1 v / 2 + g v' C^-1 m), up to a
/// constant. An exact draw of theta must follow.
class RescaleLatentVariates {
 public:
  static constexpr Declaration declared{.needs = part::regression | part::prior_variances, .leaves_stale = part::fit};

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    GlmmLatent& latent = state.latent;
    const Eigen::VectorXd sums = latent.weights.cwiseProduct(latent.working_responses);
    // C^-1 (g v - m) is the weighted residual at the mean of theta given g v.
    const auto overlap_at = [&](double g) {
      working_ = state.working;
      working_.theta.setZero();
      working_.residual = layout.design.response;
      working_.residual.head(layout.rows()) += g * latent.working_responses;
      state.solver.draw_whole(working_, rng, 0);
      return sums.dot(working_.residual.head(layout.rows()));
    };
    const double tilt = -overlap_at(0);
    const double within_rows = latent.squares - sums.dot(latent.working_responses);
    const double squares = overlap_at(1) + tilt + within_rows;
    if (!(squares > 1e-8 * latent.squares)) {
      return;  // Rounding has taken its digits. No g changes that ratio, so staying keeps the posterior.
    }
    const double g = draw_tilted_root_gamma(layout.responses.value().total_trials(), squares / 2, tilt, rng);
    latent.working_responses *= g;
    latent.squares *= g * g;
  }

 private:
  solver::Working working_;
};

}  // namespace hybridscan::detail::engine
