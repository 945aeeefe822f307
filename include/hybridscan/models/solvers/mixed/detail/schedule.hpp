#pragma once

// What an iteration of the automatic sampler consists of. It follows from the cost model and from how the chain mixed
// during warm-up, never from a clock.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

/// How many sweeps the slowest coefficient needs to cross its posterior: its variance over half its mean squared jump.
/// The averages forget the start of warm-up.
class Slowness {
 public:
  explicit Slowness(Index size) : mean_(Eigen::VectorXd::Zero(size)), variance_(mean_), jump_(mean_) {}

  /// After theta it follows the part of each unshrunk coefficient that theta decides.
  void add(const Problem& problem, const Eigen::VectorXd& before, const Eigen::VectorXd& after) {
    const double weight = 6 / (6 + count_++);
    for (Index j = 0; j < mean_.size(); ++j) {
      const auto value_in = [&](const Eigen::VectorXd& theta) {
        return j < theta.size() ? theta[j] : row_dot(problem.unshrunk_pull, j - theta.size(), theta.data());
      };
      const double distance = value_in(after) - mean_[j];
      const double step = value_in(after) - value_in(before);
      variance_[j] = (1 - weight) * (variance_[j] + weight * distance * distance);
      mean_[j] += weight * distance;
      jump_[j] += weight * (step * step / 2 - jump_[j]);
    }
  }

  [[nodiscard]] bool is_known() const { return count_ >= 50; }
  [[nodiscard]] double worst() const {
    double ratio = 1;
    for (Index j = 0; j < jump_.size(); ++j) {
      ratio = std::max(ratio, jump_[j] > 0 ? variance_[j] / jump_[j] : 1);
    }
    return ratio;
  }

  void save(Writer& out) const { out(count_, mean_, variance_, jump_); }
  void load(Reader& in) { in(count_, mean_, variance_, jump_); }

 private:
  double count_ = 0;
  Eigen::VectorXd mean_;
  Eigen::VectorXd variance_;
  Eigen::VectorXd jump_;
};

struct Schedule {
  std::int64_t sweeps = 1;
  double block_probability = 0;
  /// Negative for overrelaxed steps, which suppress the random walk among correlated coefficients.
  double site_correlation = 0;
  double noise_correlation = 0;
};

/// Beyond this, further sweeps would save little of the time that the rest of an iteration takes.
inline Index most_sweeps(const Costs& costs) {
  return std::clamp<Index>(std::llround(10 * costs.overhead / costs.sweep), 1, 12);
}

inline double iteration_cost(const Costs& costs, Index sweeps) {
  return costs.overhead + static_cast<double>(sweeps) * costs.sweep;
}

inline constexpr double largest_block_share = 0.25;

inline Schedule warmup_schedule(const Costs& costs) {
  return {.block_probability = std::min(1.0, largest_block_share * iteration_cost(costs, 1) / costs.block_draw)};
}

inline Schedule tuned_schedule(const Problem& problem, double slowness) {
  const Costs& costs = problem.costs;
  const double lag = std::clamp(slowness - 1, 0.0, 1e6);
  const double excess = std::max(0.0, lag - 0.5);  // beyond what noise in the estimate explains
  const Index sweeps =
      std::clamp<Index>(std::llround(2 * std::sqrt(lag * costs.overhead / costs.sweep)), 1, most_sweeps(costs));
  // Time for block draws in proportion to the sweeps that one is worth; more of it only where sweeps all but stall.
  const double gain = excess * costs.sweep / costs.block_draw;
  const double share = gain > 10 ? 1 : std::min(gain, largest_block_share);
  const double crowding = static_cast<double>(problem.design.size()) / static_cast<double>(problem.design.rows);
  return {sweeps, std::min(1.0, share * iteration_cost(costs, sweeps) / costs.block_draw), -std::min(0.85, excess / 2),
          -std::min(0.7, crowding)};
}

}  // namespace hybridscan::detail::mixed
