#pragma once

// R-hat and the effective sample size of chains as they stand: no splitting and no ranks.
// The equations are those of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), as R's posterior computes them.

#include <algorithm>
#include <cmath>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/diagnostics/detail/autocovariance.hpp>

namespace hybridscan::detail {

/// Centres each column in place, and answers from what is left.
class ChainMoments {
 public:
  explicit ChainMoments(Eigen::MatrixXd& chains)
      : autocovariance_(chains),
        length_(chains.rows()),
        total_(static_cast<double>(chains.size())),
        varies_(length_ >= 2 && std::isfinite(chains.sum()) && (chains.array() != chains(0, 0)).any()) {
    if (!varies_) {
      return;
    }
    const Eigen::RowVectorXd means = chains.colwise().mean();
    chains.rowwise() -= means;
    const auto n = static_cast<double>(length_);
    const double between = (means.array() - means.mean()).square().sum() / std::max(1.0, total_ / n - 1);
    const double lag_zero = autocovariance_(0);
    within_ = lag_zero * n / (n - 1);
    pooled_ = lag_zero + between;
  }

  [[nodiscard]] double rhat() const { return varies_ ? std::sqrt(pooled_ / within_) : not_a_number; }

  /// Geyer's initial monotone sequence.
  [[nodiscard]] double ess() {
    if (!varies_ || length_ < 3) {
      return not_a_number;
    }
    Eigen::Index lag = 0;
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
  double correlation(Eigen::Index lag) { return 1 - (within_ - autocovariance_(lag)) / pooled_; }

  Autocovariance autocovariance_;
  Eigen::Index length_;
  double total_;
  bool varies_;
  double within_ = 0;
  double pooled_ = 0;
};

}  // namespace hybridscan::detail
