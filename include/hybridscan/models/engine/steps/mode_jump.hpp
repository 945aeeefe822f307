#pragma once

#include <cmath>

#include <hybridscan/models/engine/step.hpp>

namespace hybridscan::detail::engine {

/// A plain regression's parameters as a point of TPosterior, which has this size.
inline void write_point(const State& state, Index size, Eigen::VectorXd& point) {
  const Index p = state.working.theta.size();
  point.resize(size);
  point.head(p + 1) << state.working.theta, std::log(state.sigma);
  if (size > p + 1) {
    point[p + 1] = std::log(state.shape);
  }
}

inline void read_point(const Eigen::VectorXd& point, State& state) {
  const Index p = state.working.theta.size();
  state.working.theta = point.head(p);
  state.sigma = std::exp(point[p]);
  state.shape = point.size() > p + 1 ? std::exp(point[p + 1]) : state.shape;
}

/// A Metropolis step from one mode of a t regression to another, with the weights integrated out. The ratio has
/// TPosterior, and ModeJump's own terms. The layout must outlive it.
class ModeJumpStep {
 public:
  static constexpr Declaration declared{.integrates_out = part::weights, .leaves_stale = part::caches};

  explicit ModeJumpStep(const Layout& layout) : jump_(layout.modes), posterior_(layout.t_posterior()) {}

  [[nodiscard]] double rate() const { return jump_.rate(); }
  [[nodiscard]] Acceptance acceptance() const { return jump_.acceptance(); }

  void operator()(State& state, Engine& rng) {
    const RowPanels& data = state.layout().panels.value().data;
    write_point(state, posterior_.size(), point_);
    const auto log_density = [&](const Eigen::VectorXd& point) { return posterior_(data, point); };
    if (jump_(point_, log_density, rng)) {
      read_point(point_, state);
    }
  }

 private:
  ModeJump jump_;
  TPosterior posterior_;
  Eigen::VectorXd point_;
};

}  // namespace hybridscan::detail::engine
