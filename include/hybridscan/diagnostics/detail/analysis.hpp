#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include <hybridscan/detail/simd/portable.hpp>
#include <hybridscan/diagnostics/detail/bucket_sort.hpp>
#include <hybridscan/diagnostics/detail/chain_moments.hpp>

namespace hybridscan::detail {

/// R's type 7 quantile of `count` sorted values, of which value(i) gives the i-th.
template <class Value>
double sorted_quantile(Index count, double probability, Value value) {
  const double place = 1 + static_cast<double>(count - 1) * probability;
  const auto low = static_cast<Index>(place);
  const double share = place - static_cast<double>(low);
  if (share == 0 || value(low - 1) == value(low)) {
    return value(low - 1);
  }
  return (1 - share) * value(low - 1) + share * value(low);
}

inline double min_or_nan(double a, double b) { return std::isnan(b) ? b : std::min(a, b); }
inline double max_or_nan(double a, double b) { return std::isnan(b) ? b : std::max(a, b); }

/// One variable's draws. Each chain starts `stride` values after the last.
struct ChainValues {
  const double* first;
  Index length;
  Index chains;
  Index stride;

  template <class Matrix>
  static ChainValues of_columns(const Matrix& draws) {
    return {draws.data(), draws.rows(), draws.cols(), draws.outerStride()};
  }
};

/// All diagnostics of one variable from a single sort. Reuse one for many variables: it keeps its buffers.
class Analysis {
 public:
  /// R calls draws constant if their range is under 2^-52, whatever their unit.
  static constexpr double r_least_range = std::numeric_limits<double>::epsilon();

  explicit Analysis(double least_range = 0) : least_range_(least_range) {}

  Analysis& of(const ChainValues& draws) {
    const Index length = length_ = draws.length;
    const Index half = length / 2;
    chains_ = draws.chains;
    draws_.resize(static_cast<std::size_t>(length * chains_));
    split_.resize(static_cast<std::size_t>(2 * half * chains_));
    sorted_.resize(draws_.size());
    RankEntry* entry = sorted_.data();
    has_nan_ = draws_.empty();
    splits_ = length >= 4 && chains_ > 0;
    for (Index chain = 0; chain < chains_; ++chain) {
      const double* values = draws.first + chain * draws.stride;
      std::copy_n(values, length, draws_.data() + chain * length);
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

  [[nodiscard]] double mean() const {
    const double total = std::reduce(draws_.data(), draws_.data() + draws_.size());
    return draws_.empty() ? not_a_number : total / static_cast<double>(draws_.size());
  }

  [[nodiscard]] double sd() const {
    const double squares = std::transform_reduce(
        draws_.data(), draws_.data() + draws_.size(), 0.0, std::plus<>(),
        [centre = mean(), scale = 1 / unit_](double x) { return ((x - centre) * scale) * ((x - centre) * scale); });
    return draws_.size() < 2 ? not_a_number : unit_ * std::sqrt(squares / static_cast<double>(draws_.size() - 1));
  }

  /// The i-th smallest draw, from 0.
  [[nodiscard]] double order_statistic(Index i) const { return sorted_[static_cast<std::size_t>(i)].value; }

  [[nodiscard, gnu::noinline]] double quantile(double probability) const {
    return has_nan_ ? not_a_number
                    : sorted_quantile(std::ssize(draws_), probability, [&](Index i) { return order_statistic(i); });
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
    ChainMoments moments = split_moments();
    const Bulk result{moments.ess(), moments.rhat()};
    return {result.ess, max_or_nan(result.rhat, folded_rhat())};
  }

  [[nodiscard, gnu::noinline]] double ess_quantile(double probability) {
    if (!varies()) {
      return not_a_number;
    }
    const auto total = static_cast<double>(draws_.size());
    const double bound = quantile(probability == 1 ? (total - 0.5) / total : probability);
    return split_ess([bound](double x) { return x <= bound ? 1.0 : 0.0; });
  }

  [[nodiscard]] double ess_tail() {
    const double lower = ess_quantile(0.05);
    return min_or_nan(lower, ess_quantile(0.95));
  }

  [[nodiscard]] double mcse_mean() {
    return varies() ? sd() / std::sqrt(split_ess([scale = 1 / unit_](double x) { return x * scale; })) : not_a_number;
  }

 private:
  static constexpr Index dropped = -1;

  [[nodiscard]] bool varies() const { return splits_ && std::isfinite(range_) && range_ > 0 && range_ >= least_range_; }

  ChainMoments split_moments() { return {split_.data(), length_ / 2, 2 * chains_}; }

  template <class Transform>
  double split_ess(Transform transform) {
    double* out = split_.data();
    for (Index chain = 0; chain < chains_; ++chain) {
      const double* first = draws_.data() + chain * length_;
      out = std::transform(first, first + length_ / 2, out, transform);
      out = std::transform(first + length_ - length_ / 2, first + length_, out, transform);
    }
    return split_moments().ess();
  }

  double folded_rhat() {
    const Index total = std::ssize(draws_);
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
    return split_moments().rhat();
  }

  /// Fills the split chains with the normal scores of the entries' ranks; ties share their mean rank.
  void score(const std::vector<RankEntry>& entries) {
    const auto share_below = [total = static_cast<double>(split_.size())](double rank) {
      return (rank - 0.375) / (total + 0.25);
    };
    if (scores_.size() != split_.size()) {
      scores_.resize(split_.size());
      const Index half = std::ssize(scores_) / 2;
      double* const upper = scores_.data() + half;
      for (Index i = 0; i < half; ++i) {
        upper[i] = 2 * share_below(static_cast<double>(half - i));
      }
      simd::portable::sizes_of_tails(upper, upper, half);
      for (Index i = 0; i < half; ++i) {
        upper[-1 - i] = -upper[i];
      }
    }
    double* const split = split_.data();
    const double* const scores = scores_.data();
    Index below = 0;
    const RankEntry* const end = entries.data() + entries.size();
    for (const RankEntry* first = entries.data(); first != end;) {
      if (first->place != dropped && (first + 1 == end || first[1].value != first->value)) {
        split[first++->place] = scores[below++];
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
          split[first->place] = between_ranks ? between : scores[below + tied / 2];
        }
      }
      below += tied;
    }
  }

  double least_range_;
  Index length_ = 0;
  Index chains_ = 0;
  std::vector<double> draws_;
  /// Both halves of each chain in turn.
  std::vector<double> split_;
  std::vector<double> scores_;
  BucketSort sort_;
  std::vector<RankEntry> sorted_;
  std::vector<RankEntry> folded_;
  double range_ = 0;
  double unit_ = 1;
  bool has_nan_ = false;
  bool splits_ = false;
};

}  // namespace hybridscan::detail
