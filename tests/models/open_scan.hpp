#pragma once

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/models/fit.hpp>

#include "support/statistics.hpp"

/// The largest difference between the means of the same variables, in its standard errors. A factor's precision may
/// have no finite variance, so it is passed over.
inline double worst_difference(const hs::Summary& first, const hs::Summary& second) {
  REQUIRE(first.rows().size() == second.rows().size());
  double worst = 0;
  for (const auto& row : first.rows()) {
    const auto& other = second[row.name];
    if (!row.name.starts_with("lambda[")) {
      worst = std::max(worst, std::abs(row.mean - other.mean) / std::hypot(row.mcse_mean, other.mcse_mean));
    }
  }
  return worst;
}

/// A systematic scan of a model's open conditionals.
template <class Model>
hs::Summary open_scan_of(const Model& model, std::int64_t draws = 20'000) {
  const auto [latent, coefficients, variances] = model.conditionals();
  return hs::summarize(hs::sample(hs::systematic_scan(latent, coefficients, variances), model.start(), {.draws = draws},
                                  model.variables()));
}
