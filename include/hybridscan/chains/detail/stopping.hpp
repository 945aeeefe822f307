#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>

namespace hybridscan::detail {

/// The length at which to look again, or `length` itself if the draws are precise enough. It depends on the draws
/// alone, so a seed fixes where a run stops. A constant variable has no error and is passed over.
inline std::int64_t length_for_precision(const std::vector<VariableSummary>& rows, std::int64_t length, double target,
                                         const std::vector<std::string>& unjudged = {}) {
  constexpr std::int64_t shortest_to_judge = 100;
  if (length < shortest_to_judge) {
    return shortest_to_judge;
  }
  std::size_t judged = 0;
  for (const auto& row : rows) {
    judged += is_among(unjudged, row.name) ? 0U : 1U;
  }
  const double limit = rhat_limit_among(judged);
  double shortfall = 0;
  for (const auto& row : rows) {
    if (is_among(unjudged, row.name)) {
      continue;
    }
    for (const double ratio : {std::pow(row.mcse_mean / (target * row.sd), 2), least_ess / row.ess_bulk,
                               least_ess / row.ess_tail, (row.rhat - 1) / (limit - 1)}) {
      shortfall = std::fmax(shortfall, ratio);
    }
  }
  if (shortfall < 1) {
    return length;
  }
  // Few, well-spaced looks leave little chance of stopping on a lucky estimate.
  return static_cast<std::int64_t>(std::ceil(static_cast<double>(length) * std::clamp(1.2 * shortfall, 1.5, 4.0)));
}

}  // namespace hybridscan::detail
