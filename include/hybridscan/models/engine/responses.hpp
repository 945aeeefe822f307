#pragma once

#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/negative_binomial.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::metropolis {

/// The family at a value of its own parameters.
struct FamilyAt {
  AnyDiscreteFamily family;
  /// The logarithm of its shape, or of each gap between its cuts; or nothing.
  Eigen::VectorXd own{};
  /// With the middle one at 0, since the intercept moves them all.
  Eigen::VectorXd cuts{};
  /// The prior of `own`, and the terms of the log-likelihood that hold it but are free of eta.
  double log_constant = 0;
};

/// A discrete response and its family. The design's response is minus the part of eta that theta leaves out.
struct Responses {
  /// A y and its trials, and how often they occur.
  struct Tally {
    double y;
    double trials;
    double count;
  };

  AnyDiscreteFamily family;
  Eigen::VectorXd y;
  Eigen::VectorXd trials;
  /// How many times each row counts; empty if once.
  Eigen::VectorXd repeats;
  std::optional<FamilyShape> shape = family.estimated_shape();
  std::vector<Tally> tallies{};
  /// For a negative binomial with small counts: each whole k, and how many rows exceed it.
  Eigen::MatrixXd exceeding{};
  /// The normal prior of the cuts about the intercept. All but the middle cut have a row for it, last in the design.
  Eigen::VectorXd cut_centres{};
  Index middle_cut = 0;
  double cut_sd = 1;

  [[nodiscard]] Index rows() const { return y.size(); }
  [[nodiscard]] double repeats_of(Index row) const { return repeats.size() == 0 ? 1 : repeats[row]; }
  [[nodiscard]] bool is_ordered() const { return cut_centres.size() > 0; }

  /// Adds `sign` times each cut's distance from its centre, in sds, to the rows that lie just before `end`.
  void shift_cut_rows(const Eigen::VectorXd& cuts, double sign, double* end) const {
    for (Index k = cuts.size() - 1; k >= 0; --k) {
      if (k != middle_cut) {
        *--end += sign * (cuts[k] - cut_centres[k]) / cut_sd;
      }
    }
  }

  void count_tallies() {
    std::map<std::pair<double, double>, double> counts;
    for (Index row = 0; row < rows(); ++row) {
      counts[{y[row], trials[row]}] += repeats_of(row);
    }
    tallies.clear();
    for (const auto& [response, count] : counts) {
      if (count > 0) {
        tallies.push_back({response.first, response.second, count});
      }
    }
    constexpr double logs_for_a_tally = 20;
    const double largest = tallies.empty() ? 0 : tallies.back().y;
    const bool is_short = largest < logs_for_a_tally * static_cast<double>(tallies.size());
    exceeding.setZero(is_short && family.target<NegativeBinomial>() != nullptr ? static_cast<Index>(largest) : 0, 2);
    double above = 0;
    auto tally = tallies.rbegin();
    for (Index k = exceeding.rows() - 1; k >= 0; --k) {
      for (; tally != tallies.rend() && tally->y > static_cast<double>(k); ++tally) {
        above += tally->count;
      }
      exceeding(k, 0) = static_cast<double>(k);
      exceeding(k, 1) = above;
    }
  }

  /// Its constant is minus infinity where double precision cannot hold the parameters.
  [[nodiscard, gnu::noinline]] FamilyAt at(const Eigen::VectorXd& own) const {
    constexpr double widest_range = 600;
    FamilyAt found{family, own};
    if (!holds_for_all(own, [](double value) { return std::abs(value) < widest_range; })) {
      found.log_constant = -infinity;
      return found;
    }
    if (is_ordered()) {
      found.cuts = cuts_at(own);
      found.family = family.with_cuts({found.cuts.data(), static_cast<std::size_t>(found.cuts.size())});
      found.log_constant = own.sum();
    } else if (shape) {
      found.family = family.with_shape(std::exp(own[0]));
      found.log_constant = shape->prior_shape * own[0] - shape->prior_rate * std::exp(own[0]);
    }
    if (shape && exceeding.rows() > 0) {  // Gamma(y + size) / Gamma(size) is the product of size + k, for k under y
      const auto sum_logs = HYBRIDSCAN_DISPATCH(sum_shifted_logs);
      found.log_constant += sum_logs(&exceeding(0, 1), exceeding.data(), std::exp(-own[0]), exceeding.rows());
      return found;
    }
    for (std::size_t i = 0; i < tallies.size() && own.size() > 0; ++i) {
      found.log_constant += tallies[i].count * found.family.log_constant(tallies[i].y, tallies[i].trials);
    }
    return found;
  }

  [[nodiscard]] Eigen::VectorXd cuts_at(const Eigen::VectorXd& log_gaps) const {
    Eigen::VectorXd cuts = Eigen::VectorXd::Zero(cut_centres.size());
    for (Index k = middle_cut; k + 1 < cuts.size(); ++k) {
      cuts[k + 1] = cuts[k] + std::exp(log_gaps[k]);
    }
    for (Index k = middle_cut; k > 0; --k) {
      cuts[k - 1] = cuts[k] - std::exp(log_gaps[k - 1]);
    }
    return cuts;
  }

  static Eigen::VectorXd log_gaps_of(const Eigen::VectorXd& cuts) {
    Eigen::VectorXd log_gaps(cuts.size() - 1);
    for (Index k = 0; k < log_gaps.size(); ++k) {
      log_gaps[k] = std::log(cuts[k + 1] - cuts[k]);
    }
    return log_gaps;
  }
};

}  // namespace hybridscan::detail::metropolis
