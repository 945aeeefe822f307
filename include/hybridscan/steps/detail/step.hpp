#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include <hybridscan/steps/detail/candidate_fit.hpp>

namespace hybridscan::detail::independence {

/// Independence Metropolis. Its candidates do not depend on the chain, so they are made a batch at a time.
class Step {
 public:
  Step() = default;
  explicit Step(Candidate candidate) : candidate_(std::move(candidate)) {}

  [[nodiscard]] const Eigen::VectorXd& point() const { return point_; }
  /// The logarithm of the posterior's density over the candidate's, at the point.
  [[nodiscard]] double log_weight() const { return log_weight_; }
  /// The same for the last candidate.
  [[nodiscard]] double last_log_weight() const { return std::fmax(log_weights_[next_ - 1], -infinity); }

  /// For a point that another kernel has moved to.
  void start_at(const Eigen::VectorXd& point, const LogDensities& posterior) {
    point_ = point;
    posterior(point_.data(), point_.size(), 1, &log_weight_);
    log_weight_ -= candidate_.log_density(point_.data());
  }

  /// Tries one candidate, and says whether it moved. Unless `in_batches`, each density is asked for when it is needed.
  bool operator()(const LogDensities& posterior, bool in_batches, Engine& rng) {
    const Points& points = queue_.points;
    if (next_ == log_weights_.size()) {
      candidate_.draw(batch, queue_, rng);
      log_weights_.setZero(batch);
      next_ = 0;
      if (in_batches) {
        posterior(points.data(), points.rows(), batch, log_weights_.data());
      }
    }
    const Index k = next_++;
    if (!in_batches) {
      posterior(&points(0, k), points.rows(), 1, &log_weights_[k]);
    }
    const double log_ratio = (log_weights_[k] -= queue_.log_densities[k]) - log_weight_;
    const bool moves = log_ratio >= 0 || log_ratio > -standard_exponential(rng);
    if (moves) {
      std::copy_n(&points(0, k), point_.size(), point_.data());
      log_weight_ = log_weights_[k];
    }
    return moves;
  }

  void save(Writer& out) const {
    out(candidate_, point_, log_weight_, queue_.points, queue_.log_densities, log_weights_, next_);
  }
  void load(Reader& in) {
    in(candidate_, point_, log_weight_, queue_.points, queue_.log_densities, log_weights_, next_);
  }

 private:
  Candidate candidate_;
  Eigen::VectorXd point_;
  double log_weight_ = 0;
  Drawn queue_;
  Eigen::VectorXd log_weights_;
  std::int64_t next_ = 0;
};

}  // namespace hybridscan::detail::independence
