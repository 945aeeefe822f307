#pragma once

// The ranks that Theorem 1 asks about, and the columns that deserve a warning.

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <unordered_map>
#include <vector>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/costs.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/make_design.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/theorem1.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/theta_draws.hpp>

namespace hybridscan::detail::mixed {

/// Whether two factors have the same row sums, as any two sets of indicators have.
bool factors_sum_alike(const Exactly<Problem> auto& problem) {
  std::vector<Eigen::VectorXd> sums;
  for (const auto [first, count] : problem.factors) {
    Eigen::VectorXd total = Eigen::VectorXd::Zero(problem.design.rows);
    for (Index j = first; j < first + count; ++j) {
      problem.design.subtract_level(j - problem.design.shrunk, -1, total.data());
    }
    if (std::ranges::find(sums, total) != sums.end()) {
      return true;
    }
    sums.push_back(total);
  }
  return false;
}

/// A pivot near rounding error counts as zero, so a doubtful Z is never called full.
template <class Matrix>
std::optional<bool> z_has_full_rank(const Exactly<Problem> auto& problem, const Shape& shape) {
  constexpr double most_operations = 2e10;
  if (problem.design.levels() == 0) {
    return true;
  }
  if (problem.design.levels() > problem.design.rows || factors_sum_alike(problem)) {
    return false;
  }
  if (shape.factor_operations > most_operations) {
    return std::nullopt;
  }
  SparseFactor<Matrix> factor(problem.z_gram);
  factor.factorize(problem.z_gram);
  bool full = factor.info() == Eigen::Success;
  for (Index level = 0; full && level < problem.design.levels(); ++level) {
    const Index place = factor.permutationP().indices()[level];
    full = std::pow(factor.lower().coeff(place, place), 2) > 1e-9 * problem.z_gram.coeff(level, level);
  }
  return full;
}

/// The columns that are zero, constant beside an intercept, or copies of another.
std::vector<Index> plainly_dependent(const Exactly<MatrixView> auto& x) {
  const Index intercept = find_intercept(x);
  std::unordered_map<std::uint64_t, Index> first_with;
  std::vector<Index> found;
  for (Index j = 0; j < x.cols(); ++j) {
    Fingerprint hash;
    hash.add_all(x.col(j));
    const Index twin = first_with.emplace(hash.value(), j).first->second;
    if (twin != j && x.col(twin) == x.col(j)) {
      found.insert(found.end(), {twin, j});
    } else if (j != intercept && (intercept >= 0 || x(0, j) == 0) && (x.col(j).array() == x(0, j)).all()) {
      found.push_back(j);
    }
  }
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

/// Also adds the warning about collinear columns.
template <class Matrix>
Ranks find_ranks(const Exactly<MatrixView> auto& x, const Shape& shape, Exactly<Problem> auto& problem) {
  const Index least_side = std::min(x.rows(), x.cols());
  const bool is_small = least_side <= 200 || static_cast<double>(x.size()) * static_cast<double>(least_side) <= 1e9;
  const auto dependent =
      is_small && x.cols() <= x.rows() ? ColumnSpace(x, all_below(x.cols())).dependent : plainly_dependent(x);
  if (!dependent.empty()) {
    problem.warnings.push_back(collinear_warning(problem.names, dependent));
  }
  Ranks ranks{std::min(x.rows(), problem.design.shrunk), is_small && x.cols() <= x.rows() && dependent.empty(),
              z_has_full_rank<Matrix>(problem, shape)};
  const double noise_shape = problem.prior.noise.shape;
  const bool decides =
      noise_shape > noise_shape_bound(problem, 0) && noise_shape <= noise_shape_bound(problem, ranks.x);
  if (!ranks.x_is_exact && (is_small || decides)) {
    const double rounding = std::numeric_limits<double>::epsilon() * static_cast<double>(std::max(x.rows(), x.cols()));
    ranks.x = ColumnSpace(x, problem.shrunk_columns, rounding).rank;
    ranks.x_is_exact = true;
  }
  return ranks;
}

}  // namespace hybridscan::detail::mixed
