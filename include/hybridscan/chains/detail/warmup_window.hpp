#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include <hybridscan/kernels/archive.hpp>

namespace hybridscan::detail {

/// The first of shortest, 2 shortest, 4 shortest, ... that is at least `iteration`.
inline std::int64_t next_look(std::int64_t shortest, std::int64_t iteration) {
  while (shortest < iteration) {
    shortest *= 2;
  }
  return shortest;
}

/// A chain's means and variances in each of the last two quarters of its warm-up so far.
class WarmupWindow {
 public:
  void add(const std::vector<double>& values, std::int64_t iteration, std::int64_t look) {
    const std::int64_t quarter = look / 4;
    const std::int64_t place = iteration - (look - 2 * quarter) - 1;
    if (place < 0) {
      return;
    }
    if (place == 0) {
      sums_.clear();
      sums_.resize(4 * values.size());
    }
    const double share = 1 / static_cast<double>(place % quarter + 1);
    double* sums = sums_.data() + (place < quarter ? 0 : 2);
    for (std::size_t i = 0; i < values.size() && 4 * i < sums_.size(); ++i, sums += 4) {
      const double change = values[i] - sums[0];
      sums[0] += share * change;
      sums[1] += share * (change * (values[i] - sums[0]) - sums[1]);
    }
  }

  void clear() { sums_ = std::vector<double>(); }

  /// Whether, for every variable, the quarters of all chains have an R-hat under about 1.15. They have then forgotten
  /// their starts, and forget their past within a small part of the window.
  static bool agree(std::size_t chains, const std::function<const WarmupWindow&(std::size_t)>& window_of) {
    const auto parts = static_cast<double>(2 * chains);
    const std::vector<double>& first = window_of(0).sums_;
    const std::size_t size = first.size();
    for (std::size_t at = 0; at < size; at += 4) {
      double shifts = 0;
      double squares = 0;
      double within = 0;
      for (std::size_t chain = 0; chain < chains; ++chain) {
        const std::vector<double>& sums = window_of(chain).sums_;
        for (const std::size_t part : {at, at + 2}) {
          const double shift = sums.at(part) - first[at];
          shifts += shift;
          squares += shift * shift;
          within += sums[part + 1] / parts;
        }
      }
      if (!((squares - shifts * shifts / parts) / (parts - 1) <= 0.3 * within)) {
        return false;
      }
    }
    return size > 0;
  }

  void save(Writer& out) const { out(sums_); }
  void load(Reader& in) { in(sums_); }

 private:
  /// For each variable: the mean and the variance of one quarter, and then of the other.
  std::vector<double> sums_;
};

}  // namespace hybridscan::detail
