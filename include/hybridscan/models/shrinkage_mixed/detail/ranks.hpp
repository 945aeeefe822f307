#pragma once

// The ranks that Theorem 1 asks about.

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

#include <hybridscan/models/shrinkage_mixed/detail/theorem1.hpp>
#include <hybridscan/models/solvers/mixed/detail/setup.hpp>

namespace hybridscan::detail::mixed {

/// Whether two factors have the same row sums, as any two sets of indicators have.
inline bool factors_sum_alike(const Problem& problem) {
  std::vector<Eigen::VectorXd> sums;
  for (const auto [first, count] : problem.factors) {
    const Eigen::VectorXd total =
        problem.design.z.middleCols(first - problem.design.shrunk, count) * Eigen::VectorXd::Ones(count);
    if (std::ranges::find(sums, total) != sums.end()) {
      return true;
    }
    sums.push_back(total);
  }
  return false;
}

/// A pivot near rounding error counts as zero, so a doubtful Z is never called full.
inline std::optional<bool> z_has_full_rank(const Problem& problem, const Shape& shape) {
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
  SparseFactor factor(problem.z_gram);
  factor.factorize(problem.z_gram);
  bool full = factor.info() == Eigen::Success;
  for (Index level = 0; full && level < problem.design.levels(); ++level) {
    const Index place = factor.permutationP().indices()[level];
    full = std::pow(factor.lower().coeff(place, place), 2) > 1e-9 * problem.z_gram.coeff(level, level);
  }
  return full;
}

inline Ranks find_ranks(const MatrixView& x, const Prepared& prepared) {
  const Problem& problem = *prepared.problem;
  Ranks ranks{std::min(x.rows(), problem.design.shrunk), prepared.x_is_known_full,
              z_has_full_rank(problem, prepared.shape)};
  const double noise_shape = problem.prior.noise.shape;
  const bool decides =
      noise_shape > noise_shape_bound(problem, 0) && noise_shape <= noise_shape_bound(problem, ranks.x);
  if (!ranks.x_is_exact && (is_cheap_to_factor(x) || decides)) {
    const double rounding = std::numeric_limits<double>::epsilon() * static_cast<double>(std::max(x.rows(), x.cols()));
    ranks.x = ColumnSpace(x, problem.shrunk_columns, rounding).rank;
    ranks.x_is_exact = true;
  }
  return ranks;
}

}  // namespace hybridscan::detail::mixed
