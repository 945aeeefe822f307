#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// Chooses one of `Count` steps with fixed probabilities, from a single uniform variate.
template <std::size_t Count>
class Selection {
 public:
  Selection() {
    for (std::size_t i = 0; i < Count; ++i) {
      cumulative_[i] = static_cast<double>(i + 1) / Count;
    }
  }

  explicit Selection(std::span<const double> probabilities) {
    if (probabilities.size() != Count) {
      refuse("this scan needs ", Count, " selection probabilities, but got ", probabilities.size());
    }
    double total = 0;
    for (std::size_t i = 0; i < Count; ++i) {
      total += require_positive("a selection probability", probabilities[i]);
      cumulative_[i] = total;
    }
    if (std::abs(total - 1) > 1e-9) {
      refuse("the selection probabilities must sum to 1, but sum to ", rounded(total, 12));
    }
  }

  /// Calls run(std::integral_constant<std::size_t, I>) for the chosen I.
  template <BitGenerator Rng, class Run>
  void run_one(Rng& rng, Run run) const {
    run_from<0>(draw_uniform(rng), run);
  }

 private:
  template <std::size_t I, class Run>
  void run_from(double uniform, Run& run) const {
    if constexpr (I + 1 < Count) {
      if (uniform >= cumulative_[I]) {
        run_from<I + 1>(uniform, run);
        return;
      }
    }
    run(std::integral_constant<std::size_t, I>{});
  }

  std::array<double, Count> cumulative_{};
};

}  // namespace hybridscan::detail
