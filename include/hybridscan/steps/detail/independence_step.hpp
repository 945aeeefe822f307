#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include <hybridscan/kernels/acceptance.hpp>
#include <hybridscan/steps/detail/accept.hpp>
#include <hybridscan/steps/detail/candidate_trial.hpp>

namespace hybridscan::detail::independence {

/// What the step knows of its target.
struct Posterior {
  LogDensities log_densities;
  /// Whether densities are cheaper many at a time. They are then asked for before they are needed.
  bool in_batches = false;
  /// False for a conditional, which changes between iterations together with its unknown constant.
  bool is_fixed = true;
};

/// Independence Metropolis, for users' samplers and the bundled models alike. With the weight w = posterior /
/// candidate, it moves from x to a candidate y with probability min(1, w(y) / w(x)). Candidates do not depend on the
/// chain, so they are made a batch at a time.
///
/// It shares the iterations with a sweep, which its owner runs whenever has_turn() is false.
class Step {
 public:
  Step() = default;
  /// With this many tries an iteration, no warm-up and no sweep.
  Step(Candidate candidate, std::int64_t tries) : candidate_(std::move(candidate)), trial_(tries) {}

  [[nodiscard]] const CandidateTrial& trial() const { return trial_; }
  [[nodiscard]] const Eigen::VectorXd& point() const { return point_; }
  [[nodiscard]] const Acceptance& acceptance() const { return acceptance_; }

  bool has_turn(Engine& rng) const { return trial_.tries() > 0 && draw_uniform(rng) >= trial_.sweep_share(); }

  /// Takes each point of the sweep's while the trial is watching.
  void watch(const Eigen::VectorXd& point, const LogDensities& posterior, bool is_cheap, Engine& rng) {
    if (auto fitted = trial_.watch(point, posterior, is_cheap, rng)) {
      candidate_ = std::move(*fitted);
    }
  }

  /// For a point that another kernel has moved to.
  void start_at(const Eigen::VectorXd& point, double log_density) {
    point_ = point;
    log_weight_ = log_density - candidate_.log_density(point);
  }

  /// False where the posterior's density cannot be worked out. No candidate leads there, so none leads away.
  [[nodiscard]] bool can_move() const { return std::isfinite(log_weight_); }

  /// One iteration's tries. Says whether the point has moved.
  bool operator()(const Posterior& posterior, Engine& rng) {
    if (!can_move()) {
      trial_.weigh(not_a_number, not_a_number);
      return false;
    }
    const double held = log_weight_;
    double offered = 0;
    bool moved = false;
    for (std::int64_t i = 0; i < trial_.tries(); ++i) {
      offered = next_log_weight(posterior, rng);
      if (acceptance_.record(accepts(offered - log_weight_, rng))) {
        point_ = queue_.points.col(next_ - 1);
        log_weight_ = offered;
        moved = true;
      }
    }
    // A conditional's weights can be compared only within an iteration.
    const double unit = posterior.is_fixed ? 0 : std::fmax(held, offered);
    trial_.weigh(held - unit, offered - unit);
    return moved;
  }

  /// `middling_share` is the sweep's share beside a candidate that is neither good nor bad.
  void end_warmup(double middling_share) {
    trial_.end_warmup(middling_share);
    next_ = log_posteriors_.size();  // copies of a tuned step must not share the candidates that wait
  }

  void save(Writer& out) const {
    out(candidate_, trial_, point_, log_weight_, queue_.points, queue_.log_densities, log_posteriors_, next_);
  }
  void load(Reader& in) {
    in(candidate_, trial_, point_, log_weight_, queue_.points, queue_.log_densities, log_posteriors_, next_);
  }

 private:
  double next_log_weight(const Posterior& posterior, Engine& rng) {
    if (next_ == log_posteriors_.size()) {
      candidate_.draw(batch, queue_, rng);
      log_posteriors_.setZero(batch);
      next_ = 0;
      if (posterior.in_batches) {
        posterior.log_densities(queue_.points, log_posteriors_);
      }
    }
    const Index k = next_++;
    if (!posterior.in_batches) {
      posterior.log_densities(queue_.points.middleCols(k, 1), log_posteriors_.segment(k, 1));
    }
    return std::isnan(log_posteriors_[k]) ? -infinity : log_posteriors_[k] - queue_.log_densities[k];
  }

  Candidate candidate_;
  CandidateTrial trial_;
  Eigen::VectorXd point_;
  double log_weight_ = 0;
  Drawn queue_;
  Eigen::VectorXd log_posteriors_;
  std::int64_t next_ = 0;
  Acceptance acceptance_;
};

}  // namespace hybridscan::detail::independence
