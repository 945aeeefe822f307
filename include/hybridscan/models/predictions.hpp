#pragma once

#include <cstdint>
#include <vector>

#include <Eigen/Core>

namespace hybridscan {

struct PredictOptions {
  /// The probability within each central interval.
  double level = 0.9;
  std::uint64_t seed = 1;
  int threads = 0;
};

/// An entry for each row. "Fit" is the linear predictor on the response's scale, and "new" a new observation, which
/// adds the noise.
struct Predictions {
  Eigen::VectorXd mean;
  Eigen::VectorXd fit_lower;
  Eigen::VectorXd fit_upper;
  Eigen::VectorXd new_median;
  Eigen::VectorXd new_lower;
  Eigen::VectorXd new_upper;
  /// For an ordered family, with a column for each category. The members above then concern the category's number.
  Eigen::MatrixXd probabilities{};
  Eigen::MatrixXd probability_lower{};
  Eigen::MatrixXd probability_upper{};
  Eigen::VectorXd fit_median{};
  /// The rows that the data do not determine, such as an empty cell of an interaction. All their entries are NaN.
  std::vector<Eigen::Index> undetermined{};
  /// The rows with a new level under a log link. Their fit has no mean, so that entry is NaN.
  std::vector<Eigen::Index> without_mean{};
};

}  // namespace hybridscan
