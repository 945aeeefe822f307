#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/effects/random_term.hpp>
#include <hybridscan/models/families/censoring.hpp>

namespace hybridscan {

/// The columns of one of a family's further predictors. The members are as in GlmmData.
struct FurtherColumns {
  /// As the family lists it, such as "zero".
  std::string name;
  Eigen::MatrixXd x;
  std::vector<RandomTerm> random{};
  std::vector<std::string> names{};
  Eigen::VectorXd offset{};
};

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

  /// The categories' labels: for messages, and as the prefixes of a multinomial logit's variables.
  std::vector<std::string> labels{};
  /// One for each further predictor that the family lists, in any order.
  std::vector<FurtherColumns> further{};
};

}  // namespace hybridscan
