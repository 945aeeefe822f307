#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// What the ordered families share: P(y <= k) is Link::mean(cut[k] - eta).
template <class Family, class Link>
class Cumulative {
 public:
  /// y runs from 1 to `categories`; or, if that is 0, to its largest value.
  explicit Cumulative(std::ptrdiff_t categories = 0) : categories_(categories) {
    if (categories != 0) {
      require_at_least("the number of categories", categories, 2);
    }
  }

  static ResponseKind kind() { return ResponseKind::ordered; }
  [[nodiscard]] std::ptrdiff_t categories() const { return categories_; }

  /// The members below need the cuts.
  [[nodiscard]] static Family with_cuts(std::span<const double> cuts) {
    Family family(std::ssize(cuts) + 1);
    family.edges_.assign(cuts.size() + 2, infinity);
    family.edges_[0] = -infinity;
    std::ranges::copy(cuts, family.edges_.begin() + 1);
    return family;
  }

  /// Of the category's number.
  [[nodiscard]] double mean(double eta) const {
    double total = 0;
    for (const double edge : edges_) {
      total += Link::mean(eta - edge);
    }
    return total;
  }

  template <BitGenerator Rng>
  double draw(double /*trials*/, double eta, Rng& rng) const {
    const double chance = draw_uniform(rng);
    const auto is_passed = [&](double edge) { return Link::mean(edge - eta) < chance; };
    return static_cast<double>(std::ranges::partition_point(edges_, is_passed) - edges_.begin());
  }

 protected:
  using IntervalKernels = void (*)(const double*, const double*, std::ptrdiff_t, double*, double*);

  [[nodiscard]] double width_of(double y) const { return edge(y) - edge(y - 1); }

  void by_intervals(IntervalKernels kernels, ResponseRows rows, const double* eta, double* values,
                    double* slopes) const {
    constexpr std::ptrdiff_t batch = simd::portable::stretch;
    std::array<double, batch> lower;
    std::array<double, batch> upper;
    for (std::ptrdiff_t first = 0; first < rows.size; first += batch) {
      const std::ptrdiff_t count = std::min(batch, rows.size - first);
      for (std::ptrdiff_t i = 0; i < count; ++i) {
        const double* above = edges_.data() + static_cast<std::ptrdiff_t>(rows.y[first + i]);
        lower.data()[i] = above[-1] - eta[first + i];
        upper.data()[i] = above[0] - eta[first + i];
      }
      kernels(lower.data(), upper.data(), count, values + first, slopes == nullptr ? nullptr : slopes + first);
    }
  }

 private:
  [[nodiscard]] double edge(double k) const { return edges_.at(static_cast<std::size_t>(k)); }

  std::ptrdiff_t categories_;
  /// The cuts, between two infinite ones.
  std::vector<double> edges_;
};

}  // namespace hybridscan::detail
