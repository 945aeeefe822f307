#pragma once

// What to show of a fit that has too much to show.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <vector>

#include <hybridscan/chains/summary.hpp>

namespace hybridscan::detail {

inline bool is_coefficient(const VariableSummary& row) { return row.name.starts_with("beta["); }

/// The `count` rows that satisfy `wanted` and lie the most sds from 0, in their own order if that is all of them.
template <class Wanted>
std::vector<VariableSummary> strongest(const Summary& summary, std::size_t count, Wanted wanted) {
  std::vector<VariableSummary> rows;
  std::ranges::copy_if(summary.rows(), std::back_inserter(rows), wanted);
  if (rows.size() > count) {
    std::ranges::stable_sort(rows, {},
                             [](const VariableSummary& row) { return -std::fmax(0, std::abs(row.mean / row.sd)); });
    rows.resize(count);
  }
  return rows;
}

/// Every row if there are at most `most`; otherwise the intercept and the variance components, then the strongest
/// coefficients, and a few of the strongest other indexed variables.
inline std::vector<VariableSummary> highlights(const Summary& summary, std::size_t most) {
  if (summary.rows().size() <= most) {
    return summary.rows();
  }
  const auto is_general = [](const VariableSummary& row) {
    return row.name.find('[') == std::string::npos || row.name.starts_with("sd[") || row.name.starts_with("lambda[");
  };
  auto rows = strongest(summary, most / 2, is_general);
  const auto coefficients = strongest(summary, most / 2, is_coefficient);
  rows.insert(rows.end(), coefficients.begin(), coefficients.end());
  const auto others = strongest(summary, coefficients.empty() ? most / 2 : most / 6,
                                [&](const auto& row) { return !is_general(row) && !is_coefficient(row); });
  rows.insert(rows.end(), others.begin(), others.end());
  return rows;
}

}  // namespace hybridscan::detail
