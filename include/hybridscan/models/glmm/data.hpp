#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/effects/random_term.hpp>
#include <hybridscan/models/families/censoring.hpp>

namespace hybridscan {

/// What a Glmm is fitted to, or predicts for. A Design converts to it.
struct GlmmData {
  /// For an intercept, give it a column of ones.
  Eigen::MatrixXd x;
  /// Not needed for predictions. In a binomial family it counts successes, and ordered categories run from 1.
  Eigen::VectorXd y{};
  std::vector<RandomTerm> random{};
  /// For the coefficients; beta[1], beta[2], ... if empty.
  std::vector<std::string> names{};
  /// For messages: each row's line in its file. Rows are counted from 1 if this is empty.
  std::vector<std::int64_t> lines{};

  // Each of the rest is empty, or has an entry for every row.

  /// Added to the linear predictor.
  Eigen::VectorXd offset{};
  /// They divide sigma^2. In a discrete family they are whole, and count the row's repeats.
  Eigen::VectorXd weights{};
  /// For a binomial family; 1 if left out.
  Eigen::VectorXd trials{};
  /// For a family with a sigma.
  std::vector<Censoring> censoring{};

  /// For messages: the ordered categories' labels.
  std::vector<std::string> labels{};
};

}  // namespace hybridscan
