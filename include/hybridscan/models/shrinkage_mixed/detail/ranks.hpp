#pragma once

// The ranks that Theorem 1 asks about.

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

#include <hybridscan/models/definition/column_warnings.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/theorem1.hpp>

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
inline std::optional<bool> z_has_full_rank(const Problem& problem) {
  constexpr double most_operations = 2e10;
  if (problem.design.levels() == 0) {
    return true;
  }
  if (problem.design.levels() > problem.design.rows || factors_sum_alike(problem)) {
    return false;
  }
  if (problem.shape.factor_operations > most_operations) {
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

inline Ranks find_ranks(const Problem& problem) {
  const Eigen::MatrixXd& x = problem.predictor().x;
  Ranks ranks{std::min(x.rows(), problem.design.shrunk), false, z_has_full_rank(problem)};
  const double noise_shape = problem.prior.noise.shape;
  const bool decides =
      noise_shape > noise_shape_bound(problem, 0) && noise_shape <= noise_shape_bound(problem, ranks.x);
  if (definition::is_cheap_to_factor(x.rows(), x.cols()) || decides) {
    const double rounding = std::numeric_limits<double>::epsilon() * static_cast<double>(std::max(x.rows(), x.cols()));
    ranks.x = ColumnSpace(x, problem.predictor().shrunk, rounding).rank;
    ranks.x_is_exact = true;
  }
  return ranks;
}

}  // namespace hybridscan::detail::mixed
