#pragma once

// The ranks that Theorem 1 asks about.

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

#include <hybridscan/models/definition/column_warnings.hpp>
#include <hybridscan/models/gaussian/projected_regression.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/theorem1.hpp>

namespace hybridscan::detail::mixed {

/// Whether two factors have the same row sums, as any two sets of indicators have.
inline bool factors_sum_alike(const Definition& model) {
  std::vector<Eigen::VectorXd> sums;
  for (const definition::Term& term : model.predictor.terms) {
    const Eigen::VectorXd total = term.z_of(0) * Eigen::VectorXd::Ones(std::ssize(term.levels));
    if (std::ranges::find(sums, total) != sums.end()) {
      return true;
    }
    sums.push_back(total);
  }
  return false;
}

/// A pivot near rounding error counts as zero, so a doubtful Z is never called full.
inline std::optional<bool> z_has_full_rank(const Definition& model, const projected::ProjectedRegression& data) {
  constexpr double most_operations = 2e10;
  if (data.design.levels() == 0) {
    return true;
  }
  if (data.design.levels() > data.design.rows || factors_sum_alike(model)) {
    return false;
  }
  if (data.shape.factor_operations > most_operations) {
    return std::nullopt;
  }
  SparseFactor factor(data.z_gram);
  factor.factorize(data.z_gram);
  bool full = factor.info() == Eigen::Success;
  for (Index level = 0; full && level < data.design.levels(); ++level) {
    const Index place = factor.permutationP().indices()[level];
    full = std::pow(factor.lower().coeff(place, place), 2) > 1e-9 * data.z_gram.coeff(level, level);
  }
  return full;
}

inline Ranks find_ranks(const Definition& model, const projected::ProjectedRegression& data) {
  const Eigen::MatrixXd& x = model.predictor.x;
  Ranks ranks{std::min(x.rows(), data.design.shrunk), false, z_has_full_rank(model, data)};
  const double noise_shape = model.prior.sigma2_shape;
  const bool decides = noise_shape > noise_shape_bound(model, 0) && noise_shape <= noise_shape_bound(model, ranks.x);
  if (definition::is_cheap_to_factor(x.rows(), x.cols()) || decides) {
    const double rounding = std::numeric_limits<double>::epsilon() * static_cast<double>(std::max(x.rows(), x.cols()));
    ranks.x = ColumnSpace(x, model.predictor.shrunk, rounding).rank;
    ranks.x_is_exact = true;
  }
  return ranks;
}

}  // namespace hybridscan::detail::mixed
