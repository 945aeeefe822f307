#pragma once

// R-hat and the effective sample size of chains as they stand: no splitting and no ranks.
// The equations are those of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), as R's posterior computes them.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include <hybridscan/diagnostics/detail/autocovariance.hpp>

namespace hybridscan::detail {

/// Centres chains that lie one after another in place, and answers from what is left.
class ChainMoments {
 public:
  ChainMoments(double* values, Index length, Index chains)
      : autocovariance_(values, length, chains), length_(length), total_(static_cast<double>(length * chains)) {
    double* const end = values + length * chains;
    const double grand_mean = std::reduce(values, end) / total_;
    varies_ = length >= 2 && std::isfinite(grand_mean) && std::adjacent_find(values, end, std::not_equal_to()) != end;
    if (!varies_) {
      return;
    }
    for (double* chain = values; chain < end; chain += length) {
      const double mean = std::reduce(chain, chain + length) / static_cast<double>(length);
      std::for_each(chain, chain + length, [mean](double& value) { value -= mean; });
      between_ += (mean - grand_mean) * (mean - grand_mean);
    }
    between_ /= static_cast<double>(std::max<Index>(1, chains - 1));
    const auto n = static_cast<double>(length_);
    const double lag_zero = autocovariance_(0);
    within_ = lag_zero * n / (n - 1);
    pooled_ = lag_zero + between_;
  }

  [[nodiscard]] double rhat() const { return varies_ ? std::sqrt(pooled_ / within_) : not_a_number; }

  /// Geyer's initial monotone sequence.
  [[nodiscard]] double ess() {
    if (!varies_ || length_ < 3) {
      return not_a_number;
    }
    Index lag = 0;
    double even = 1;
    double pair = even + correlation(1);
    double least_pair = infinity;
    double time = -1;
    while (lag < length_ - 5 && pair > 0) {
      least_pair = std::min(least_pair, pair);
      time += 2 * least_pair;
      lag += 2;
      even = correlation(lag);
      pair = even + correlation(lag + 1);
    }
    time += pair >= 0 || even > 0 ? even : 0;
    return total_ / std::max(lag == 0 ? 2 : time, 1 / std::log10(total_));
  }

 private:
  double correlation(Index lag) { return 1 - (within_ - autocovariance_(lag)) / pooled_; }

  Autocovariance autocovariance_;
  Index length_;
  double total_;
  bool varies_;
  double between_ = 0;
  double within_ = 0;
  double pooled_ = 0;
};

}  // namespace hybridscan::detail
