#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan {

/// What a Glmm is fitted to, or predicts for. A Design converts to it.
struct GlmmData {
  /// For an intercept, give it a column of ones.
  Eigen::MatrixXd x;
  /// Not needed for predictions.
  Eigen::VectorXd y{};
  std::vector<RandomTerm> random{};
  /// For the coefficients; beta[1], beta[2], ... if empty.
  std::vector<std::string> names{};
  /// For messages: each row's line in its file. Rows are counted from 1 if this is empty.
  std::vector<std::int64_t> lines{};
};

}  // namespace hybridscan
