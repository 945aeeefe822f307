#pragma once

#include <hybridscan/models/engine/step.hpp>

namespace hybridscan::detail::engine {

/// Draws some of the rows' latent data from their conditional, which latent_data.hpp states.
template <Parts Latent>
struct LatentDraw {
  static constexpr Declaration declared{};

  void operator()(State& state, Engine& rng) const {
    state.leave_stale(Latent);
    provide(state, Latent, rng);
  }
};

/// Each local variance v has the density exp(-k / (2 v)) h(v) / sqrt(v), up to a constant, where k is its
/// coefficient's square over the common variance.
class LocalVarianceDraw {
 public:
  static constexpr Declaration declared{.leaves_stale = part::prior_variances};

  void operator()(State& state, Engine& rng) {
    Eigen::VectorXd& log_locals = state.latent.log_locals;
    log_k_ = state.working.log_squares.head(log_locals.size()).array() - state.log_common_variance();
    state.with_shrinkage([&](const auto& prior) { prior.draw_log_locals(log_k_.data(), span_of(log_locals), rng); });
  }

 private:
  Eigen::VectorXd log_k_;
};

}  // namespace hybridscan::detail::engine
