#pragma once

// Warnings about the columns and the groups, and about what shrinkage did to a fit.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/response_checks.hpp>
#include <hybridscan/models/effects/detail/group_warnings.hpp>
#include <hybridscan/models/priors/detail/shrinkage_warnings.hpp>
#include <hybridscan/models/solvers/mixed/detail/integrated_fit.hpp>

namespace hybridscan::detail::mixed {

inline std::vector<std::string> factor_warnings(const Problem& problem, Index i) {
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
       .contrasts = levels - std::count_if(problem.shifts.begin(), problem.shifts.end(),
                                           [i](const Problem::Shift& shift) { return shift.factor == i; }),
       .mimics_noise = levels == problem.design.rows && entries == levels && diagonal(0) == diagonal(levels - 1),
       .prior_tail = problem.factor_prior(i).tail()});
}

inline std::vector<std::string> design_warnings(const Problem& problem, const VectorView& y) {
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

/// The columns that are zero, constant beside an intercept, or copies of another.
inline std::vector<Index> plainly_dependent(const MatrixView& x) {
  const Index intercept = find_intercept(x);
  std::unordered_map<std::uint64_t, Index> first_with;
  std::vector<Index> found;
  for (Index j = 0; j < x.cols(); ++j) {
    Fingerprint hash;
    hash.add_all(x.col(j));
    const Index twin = first_with.emplace(hash.value(), j).first->second;
    if (twin != j && are_equal(x.col(twin), x.col(j))) {
      found.push_back(twin);
      found.push_back(j);
    } else if (j != intercept && (intercept >= 0 || x(0, j) == 0) && all_equal(x.col(j), x(0, j))) {
      found.push_back(j);
    }
  }
  sort_distinct(found);
  return found;
}

inline bool is_cheap_to_factor(const MatrixView& x) {
  const Index least_side = std::min(x.rows(), x.cols());
  return least_side <= 200 || static_cast<double>(x.size()) * static_cast<double>(least_side) <= 1e9;
}

/// Compares with the unshrunk fit at the posterior medians of the sds, where that fit has two rows for each column.
inline std::vector<std::string> shrinkage_warnings(const Problem& problem, const Summary& summary) {
  std::vector<double> ratios;
  for (const auto& name : problem.factor_names) {
    ratios.push_back(summary[text("sd[", name, "]")].q50 / summary["sigma"].q50);
  }
  const bool has_rows = problem.design.rows >= 2 * problem.design.shrunk + problem.design.basis.cols();
  const auto fit = has_rows && summary["sigma"].q50 > 0 ? fit_unshrunk(problem, ratios) : std::nullopt;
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
