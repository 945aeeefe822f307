#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include <hybridscan/steps/detail/candidate_fit.hpp>
#include <hybridscan/steps/detail/running_moments.hpp>

namespace hybridscan::detail::independence {

/// Finds out in warm-up whether independent candidates suit the posterior. Another sampler, the sweep, first gives a
/// rough candidate. Once that is fitted, the sweep keeps leading the chain to places that the candidate might miss.
class CandidateTrial {
 public:
  CandidateTrial() = default;
  /// Without a warm-up and without the sweep.
  explicit CandidateTrial(std::int64_t tries)
      : iterations_(trial_end), tries_(tries), adapts_(false), sweep_share_(0) {}

  /// How many candidates an iteration takes; 0 if the sweep does all the work.
  [[nodiscard]] std::int64_t tries() const { return tries_; }
  [[nodiscard]] double sweep_share() const { return sweep_share_; }
  [[nodiscard]] bool is_watching() const { return adapts_ && iterations_ < fit_at; }

  /// Sees a point of the sweep's, and after enough of them gives a fitted candidate.
  std::optional<Candidate> watch(const Eigen::VectorXd& point, const LogDensities& posterior, bool is_cheap,
                                 Engine& rng) {
    if (++iterations_ > unwatched) {
      seen_.add(point);
    }
    if (iterations_ < fit_at) {
      return std::nullopt;
    }
    Candidate candidate(seen_.mean(), seen_.covariance().diagonal().cwiseSqrt().asDiagonal());
    fitted_time_ = fit_candidate(posterior, is_cheap, candidate, rng);
    tries_ = fitted_time_ < longest_time ? 1 : 0;
    return candidate;
  }

  /// Sees the log weights of a point of the chain and of a candidate.
  void weigh(double held, double offered) {
    if (!adapts_) {
      return;
    }
    reference_ = iterations_ == fit_at ? held : reference_;
    held_ += std::exp(held - reference_);
    offered_ += std::exp(offered - reference_);
    if (++iterations_ == trial_end) {
      sweep_share_ = holding_time() < good_time ? 0.02 : 0.1;
      tries_ = holding_time() < 2 * longest_time ? 1 : 0;
    }
  }

  /// A warm-up that was too short for the trial leaves the sweep alone. A middling candidate gets more tries, and this
  /// share of sweeps.
  void end_warmup(double middling_share) {
    if (std::exchange(adapts_, false)) {
      const double time = holding_time();
      const bool suits = tries_ > 0 && iterations_ >= trial_end && time < longest_time;
      tries_ = !suits ? 0 : (time < good_time ? 1 : std::llround(time + 0.2));
      sweep_share_ = time < good_time ? 0.002 : middling_share;
    }
  }

  void save(Writer& out) const {
    out(iterations_, tries_, adapts_, sweep_share_, seen_, fitted_time_, reference_, held_, offered_);
  }
  void load(Reader& in) {
    in(iterations_, tries_, adapts_, sweep_share_, seen_, fitted_time_, reference_, held_, offered_);
  }

 private:
  static constexpr std::int64_t unwatched = 24;
  static constexpr std::int64_t fit_at = 64;
  static constexpr std::int64_t trial_end = fit_at + 50;
  static constexpr double good_time = 1.4;
  static constexpr double longest_time = 4;

  /// NaN if the chain has been where the posterior's density cannot be worked out.
  [[nodiscard]] double holding_time() const { return std::max(held_ / offered_, fitted_time_); }

  std::int64_t iterations_ = 0;
  std::int64_t tries_ = 0;
  bool adapts_ = true;
  double sweep_share_ = 0.5;
  RunningMoments seen_;
  double fitted_time_ = infinity;
  double reference_ = 0;
  double held_ = 0;
  double offered_ = 0;
};

}  // namespace hybridscan::detail::independence
