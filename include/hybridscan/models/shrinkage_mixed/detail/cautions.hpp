#pragma once

// Warnings about the groups, and about what shrinkage did to a fit.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/detail/response_checks.hpp>
#include <hybridscan/models/effects/detail/group_warnings.hpp>
#include <hybridscan/models/priors/detail/shrinkage_warnings.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/integrated_fit.hpp>

namespace hybridscan::detail::mixed {

std::vector<std::string> factor_warnings(const Exactly<Problem> auto& problem, Index i) {
  const auto& z = problem.design.z;
  const Index first = problem.factor(i).first - problem.design.shrunk;
  Index levels = 0;
  Index entries = 0;
  for (Index level = first; level < first + problem.factor(i).count; ++level) {
    levels += problem.z_gram.coeff(level, level) > 0 ? 1 : 0;
    entries += z.outerIndexPtr()[level + 1] - z.outerIndexPtr()[level];
  }
  const auto diagonal = [&](Index level) { return problem.z_gram.coeff(first + level, first + level); };
  return group_warnings(
      {.name = problem.factor_names[static_cast<std::size_t>(i)],
       .levels = levels,
       .contrasts = levels - std::ranges::count(problem.shifts, i, &Problem::Shift::factor),
       .mimics_noise = levels == problem.design.rows && entries == levels && diagonal(0) == diagonal(levels - 1),
       .prior_tail = problem.factor_prior(i).tail()});
}

std::vector<std::string> design_warnings(const Exactly<Problem> auto& problem, const VectorView& y) {
  std::vector<std::string> found = discrete_response_warnings(y);
  for (Index i = 0; i < std::ssize(problem.factors); ++i) {
    append(found, factor_warnings(problem, i));
  }
  const auto rows_left = static_cast<double>(problem.design.rows - problem.design.basis.cols());
  if (const double tail = rows_left + 2 * problem.prior.noise.shape; tail <= 2) {
    append(found, noise_tail_warnings(tail, "sigma"));
  }
  return found;
}

/// Compares with the unshrunk fit at the posterior medians of the sds, where that fit has two rows for each column.
template <class Matrix = Sparse>
std::vector<std::string> shrinkage_warnings(const Late<Problem, Matrix>& problem, const Summary& summary) {
  std::vector<double> ratios;
  for (const auto& name : problem.factor_names) {
    ratios.push_back(summary["sd[" + name + "]"].q50 / summary["sigma"].q50);
  }
  const bool has_rows = problem.design.rows >= 2 * problem.design.shrunk + problem.design.basis.cols();
  const auto fit = has_rows && summary["sigma"].q50 > 0 ? fit_unshrunk<Matrix>(problem, ratios) : std::nullopt;
  MovedCoefficients moved;
  for (Index j = 0; fit && j < problem.design.shrunk; ++j) {
    const auto& row = summary.rows()[static_cast<std::size_t>(problem.shrunk_columns[static_cast<std::size_t>(j)])];
    const double unshrunk = fit->theta[j] * problem.scales[j];
    const double error = fit->errors[j] * problem.scales[j];
    if (const double distance = (std::abs(row.mean - unshrunk) - row.mcse_mean) / error; distance > 0.5) {
      moved.add(row.name, unshrunk, row.mean, error, distance);
    }
  }
  return std::move(moved).warnings("over half a standard error");
}

}  // namespace hybridscan::detail::mixed
