#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::solver {

/// The jumps of single packed columns under equal weights, with one pass over the rows for a panel's products and one
/// for its changes. Call it for all the packed columns in order: the residual lags until a panel's last.
class PanelJumps {
 public:
  bool operator()(const WeightedDesign& design, Index j, double candidate, Working& working, Engine& rng) {
    const Index within = (j - design.flat) % panel;
    const Index first = j - design.flat - within;
    if (within == 0) {
      design.packed.find_products(first, working.weights.data(), working.residual.data(), pulls_.data());
    }
    const double* of_data = sums_of(design, j);
    const auto product = [&](Index k) { return working.weights[0] * of_data[k] + of_data[panel + k]; };
    const double before = working.theta[j];
    const bool accepted =
        jump_.given_sums(design, j, candidate, {product(within), pulls_.data()[within]}, working, rng);
    const double change = changes_.data()[within] = working.theta[j] - before;
    for (Index k = within + 1; k < panel; ++k) {
      pulls_.data()[k] -= change * product(k);
    }
    if (within == panel - 1) {
      design.packed.add_fit(first, panel, changes_.data(), -1, working.residual.data());
    }
    return accepted;
  }

 private:
  static constexpr Index panel = PackedColumns::panel;

  /// A column's products with those of its panel: over the data's rows, and then over the prior's.
  const double* sums_of(const WeightedDesign& design, Index j) {
    const Index at = 2 * panel * (j - design.flat);
    if (at == std::ssize(sums_)) {
      const Index first = j - (j - design.flat) % panel;
      for (const auto& [top, count] :
           {std::pair{Index{0}, design.rows}, {design.rows, design.all_rows() - design.rows}}) {
        for (Index k = first; k < first + panel; ++k) {
          sums_.push_back(HYBRIDSCAN_DISPATCH(dot)(design.column(j) + top, design.column(k) + top, count));
        }
      }
    }
    return sums_.data() + at;
  }

  VarianceJump jump_;
  std::array<double, panel> pulls_{};
  std::array<double, panel> changes_{};
  /// So one object serves one design.
  std::vector<double> sums_;
};

}  // namespace hybridscan::detail::solver
