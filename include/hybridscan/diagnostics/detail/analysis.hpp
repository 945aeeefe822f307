#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/diagnostics/detail/bucket_sort.hpp>
#include <hybridscan/diagnostics/detail/chain_moments.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

namespace hybridscan::detail {

inline double min_or_nan(double a, double b) { return std::isnan(b) ? b : std::min(a, b); }
inline double max_or_nan(double a, double b) { return std::isnan(b) ? b : std::max(a, b); }

/// All diagnostics of one variable from a single sort. Reuse one for many variables: it keeps its buffers.
class Analysis {
 public:
  /// R calls draws constant if their range is under 2^-52, whatever their unit.
  static constexpr double r_least_range = std::numeric_limits<double>::epsilon();

  explicit Analysis(double least_range = 0) : least_range_(least_range) {}

  /// `draws` has a column for each chain.
  Analysis& of(const MatrixView& draws) {
    const Index length = draws.rows();
    const Index half = length / 2;
    draws_ = draws;
    split_.resize(half, 2 * draws.cols());
    sorted_.resize(static_cast<std::size_t>(draws.size()));
    RankEntry* entry = sorted_.data();
    has_nan_ = draws.size() == 0;
    splits_ = length >= 4 && draws.cols() > 0;
    for (Index chain = 0; chain < draws.cols(); ++chain) {
      const auto values = draws.col(chain);
      for (Index i = 0; i < length; ++i) {
        const Index within = i < half ? i : i - length % 2;
        const Index place = i == half && length % 2 == 1 ? dropped : 2 * half * chain + within;
        if (std::isnan(values[i])) {
          has_nan_ = true;
          splits_ = splits_ && place == dropped;
        } else {
          *entry++ = {values[i], place};
        }
      }
    }
    sorted_.resize(static_cast<std::size_t>(entry - sorted_.data()));
    sort_(sorted_);
    range_ = has_nan_ ? not_a_number : sorted_.back().value - sorted_.front().value;
    // Moments are taken in a power-of-two unit, so that squares neither overflow nor underflow.
    unit_ = std::isnormal(range_) ? std::ldexp(1.0, std::ilogb(range_)) : 1;
    return *this;
  }

  [[nodiscard]] double mean() const { return draws_.size() == 0 ? not_a_number : draws_.mean(); }

  [[nodiscard]] double sd() const {
    const double squares = ((draws_.array() - mean()) * (1 / unit_)).square().sum();
    return draws_.size() < 2 ? not_a_number : unit_ * std::sqrt(squares / static_cast<double>(draws_.size() - 1));
  }

  /// The i-th smallest draw, from 0.
  [[nodiscard]] double order_statistic(Index i) const { return sorted_[static_cast<std::size_t>(i)].value; }

  [[nodiscard]] double share_over(double bound) const {
    return has_nan_ ? not_a_number
                    : static_cast<double>((draws_.array() > bound).count()) / static_cast<double>(draws_.size());
  }

  /// R's type 7.
  [[nodiscard]] double quantile(double probability) const {
    if (has_nan_) {
      return not_a_number;
    }
    const double place = 1 + static_cast<double>(draws_.size() - 1) * probability;
    const auto low = static_cast<Index>(place);
    const double share = place - static_cast<double>(low);
    if (share == 0 || order_statistic(low - 1) == order_statistic(low)) {
      return order_statistic(low - 1);
    }
    return (1 - share) * order_statistic(low - 1) + share * order_statistic(low);
  }

  struct Bulk {
    double ess = not_a_number;
    double rhat = not_a_number;
  };

  [[nodiscard]] Bulk bulk() {
    if (!splits_) {
      return {};
    }
    score(sorted_);
    ChainMoments moments(split_);
    const Bulk result{moments.ess(), moments.rhat()};
    return {result.ess, max_or_nan(result.rhat, folded_rhat())};
  }

  [[nodiscard]] double ess_quantile(double probability) {
    if (!varies()) {
      return not_a_number;
    }
    const auto total = static_cast<double>(draws_.size());
    const double bound = quantile(probability == 1 ? (total - 0.5) / total : probability);
    return split_ess((draws_.array() <= bound).cast<double>());
  }

  [[nodiscard]] double ess_tail() {
    const double lower = ess_quantile(0.05);
    return min_or_nan(lower, ess_quantile(0.95));
  }

  [[nodiscard]] double mcse_mean() {
    return varies() ? sd() / std::sqrt(split_ess(draws_ * (1 / unit_))) : not_a_number;
  }

 private:
  static constexpr Index dropped = -1;

  [[nodiscard]] bool varies() const { return splits_ && std::isfinite(range_) && range_ > 0 && range_ >= least_range_; }

  /// Of a function of the draws, given as an expression of their shape.
  template <class Values>
  double split_ess(const Values& values) {
    for (Index chain = 0; chain < values.cols(); ++chain) {
      split_.col(2 * chain) = values.col(chain).head(split_.rows());
      split_.col(2 * chain + 1) = values.col(chain).tail(split_.rows());
    }
    return ChainMoments(split_).ess();
  }

  double folded_rhat() {
    const Index total = draws_.size();
    const double median = has_nan_ ? not_a_number : (order_statistic((total - 1) / 2) + order_statistic(total / 2)) / 2;
    if (!std::isfinite(median)) {
      return not_a_number;
    }
    // The distances from the median fall from both ends of the sorted draws, so a merge sorts them.
    folded_.resize(sorted_.size());
    const RankEntry* low = sorted_.data();
    const RankEntry* high = &sorted_.back();
    for (std::size_t i = folded_.size(); i-- > 0;) {
      const std::ptrdiff_t from_low = median - low->value > high->value - median ? 1 : 0;
      const RankEntry* taken = high + from_low * (low - high);
      folded_[i] = {std::abs(taken->value - median), taken->place};
      low += from_low;
      high -= low < high ? 1 - from_low : 0;
    }
    score(folded_);
    return ChainMoments(split_).rhat();
  }

  /// Fills the split chains with the normal scores of the entries' ranks; ties share their mean rank.
  void score(const std::vector<RankEntry>& entries) {
    const auto share_below = [total = static_cast<double>(split_.size())](double rank) {
      return (rank - 0.375) / (total + 0.25);
    };
    if (scores_.size() != split_.size()) {
      scores_.resize(split_.size());
      for (Index i = 0, mirrored = scores_.size() - 1; i < mirrored; ++i, --mirrored) {
        scores_[i] = normal_quantile(share_below(static_cast<double>(i + 1)));
        scores_[mirrored] = -scores_[i];
      }
    }
    Index below = 0;
    const RankEntry* const end = entries.data() + entries.size();
    for (const RankEntry* first = entries.data(); first != end;) {
      if (first->place != dropped && (first + 1 == end || first[1].value != first->value)) {
        split_(first++->place) = scores_[below++];
        continue;
      }
      Index tied = 0;
      const RankEntry* last = first;
      for (; last != end && last->value == first->value; ++last) {
        tied += last->place == dropped ? 0 : 1;
      }
      const bool between_ranks = tied > 0 && tied % 2 == 0;
      const double between =
          between_ranks ? normal_quantile(share_below(static_cast<double>(2 * below + tied + 1) / 2)) : 0;
      for (; first != last; ++first) {
        if (first->place != dropped) {
          split_(first->place) = between_ranks ? between : scores_[below + tied / 2];
        }
      }
      below += tied;
    }
  }

  double least_range_;
  Eigen::MatrixXd draws_;
  /// A column for each half of each chain.
  Eigen::MatrixXd split_;
  /// The normal score of each rank.
  Eigen::VectorXd scores_;
  BucketSort sort_;
  std::vector<RankEntry> sorted_;
  std::vector<RankEntry> folded_;
  double range_ = 0;
  double unit_ = 1;
  bool has_nan_ = false;
  bool splits_ = false;
};

}  // namespace hybridscan::detail
