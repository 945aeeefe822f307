#pragma once

// How a projected model divides its time between sweeps over sites and whole draws of theta. That follows from the cost
// model and from how the chain mixed during warm-up, never from a clock.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

namespace hybridscan::detail::engine {

/// Rough nanoseconds.
struct SweepCosts {
  double draw = 0;
  double sweep = 0;
  /// Of everything else in an iteration.
  double overhead = 0;

  [[nodiscard]] double of_iteration(Index sweeps) const { return overhead + static_cast<double>(sweeps) * sweep; }

  /// Beyond this, further sweeps would save little of the time that the rest of an iteration takes.
  [[nodiscard]] Index most_sweeps() const { return std::clamp<Index>(std::llround(10 * overhead / sweep), 1, 12); }
};

/// How many sweeps the slowest of some values needs to cross its posterior: its variance over half its mean squared
/// jump. The averages forget the start of warm-up.
class MixingTime {
 public:
  explicit MixingTime(Index size) : mean_(Eigen::VectorXd::Zero(size)), variance_(mean_), half_square_jump_(mean_) {}

  void add(const Eigen::VectorXd& before, const Eigen::VectorXd& after) {
    const double weight = 6 / (6 + count_++);
    variance_ = (1 - weight) * (variance_ + weight * (after - mean_).cwiseAbs2());
    mean_ += weight * (after - mean_);
    half_square_jump_ += weight * ((after - before).cwiseAbs2() / 2 - half_square_jump_);
  }

  [[nodiscard]] bool is_known() const { return count_ >= 50 && mean_.size() > 0; }
  [[nodiscard]] double longest() const {
    return (half_square_jump_.array() > 0).select(variance_.cwiseQuotient(half_square_jump_), 1).maxCoeff();
  }

  void save(Writer& out) const { out(count_, mean_, variance_, half_square_jump_); }
  void load(Reader& in) { in(count_, mean_, variance_, half_square_jump_); }

 private:
  double count_ = 0;
  Eigen::VectorXd mean_;
  Eigen::VectorXd variance_;
  Eigen::VectorXd half_square_jump_;
};

struct SweepSchedule {
  static constexpr double usual_share_of_draws = 0.25;

  static SweepSchedule in_warmup(const SweepCosts& costs) {
    return {.draw_probability = std::min(1.0, usual_share_of_draws * costs.of_iteration(1) / costs.draw)};
  }

  /// `crowding` is the number of sites for each row.
  static SweepSchedule tuned(const SweepCosts& costs, double mixing_time, double crowding) {
    const double lag = std::clamp(mixing_time - 1, 0.0, 1e6);
    const double excess = std::max(0.0, lag - 0.5);  // beyond what noise in the estimate explains
    const Index sweeps =
        std::clamp<Index>(std::llround(2 * std::sqrt(lag * costs.overhead / costs.sweep)), 1, costs.most_sweeps());
    // Whole draws get time in proportion to the sweeps that one is worth, and more only where sweeps all but stall.
    const double worth = excess * costs.sweep / costs.draw;
    const double share = worth > 10 ? 1 : std::min(worth, usual_share_of_draws);
    return {sweeps, std::min(1.0, share * costs.of_iteration(sweeps) / costs.draw), -std::min(0.85, excess / 2),
            -std::min(0.7, crowding)};
  }

  std::int64_t sweeps = 1;
  double draw_probability = 0;
  /// Negative for overrelaxed steps, which suppress the random walk among correlated coefficients.
  double site_correlation = 0;
  double sigma_correlation = 0;
};

}  // namespace hybridscan::detail::engine
