#pragma once

#include <vector>

#include <Eigen/QR>

#include <hybridscan/models/definition/predictor.hpp>

namespace hybridscan::detail::definition {

/// For each dropped column, the combination of the given columns and a constant that is 0 in every row. It is scaled to
/// that column's own variation.
inline std::vector<Eigen::VectorXd> dependences_of_dropped(const Predictor& predictor) {
  const std::vector<Index> dropped = predictor.all_but(predictor.used());
  std::vector<Eigen::VectorXd> dependences;
  if (dropped.empty()) {
    return dependences;
  }
  const Span& span = predictor.span;
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> kept;
  if (span.size() > 0) {
    kept.compute(span.rows_of(predictor.x, 0, predictor.x.rows()));
  }
  for (const Index j : dropped) {
    const double centre = span.intercept >= 0 ? exact_mean(predictor.x.col(j)) : 0;
    const Eigen::VectorXd column = predictor.x.col(j).array() - centre;
    // An intercept that an ordered family has added falls on the constant.
    Eigen::VectorXd combination = Eigen::VectorXd::Zero(predictor.given_columns + 1);
    if (span.size() > 0) {
      combination(span.columns) = -span.to_given_units() * Eigen::VectorXd(kept.solve(column));
    }
    combination[j] = 1;
    combination[predictor.given_columns] -= centre;
    dependences.emplace_back(combination / (column.isZero(0) ? 1 : root_mean_square(column)));
  }
  return dependences;
}

}  // namespace hybridscan::detail::definition
