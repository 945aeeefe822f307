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
  /// Whether the groups' effects are 0. Smooths stay. Under a nonlinear link that is not the population's mean.
  bool typical_group = false;
  /// Times, for the probability that the response exceeds each.
  std::vector<double> survival_at{};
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
  /// With a column for each time of `survival_at`, or for each category of an ordered family. The members above then
  /// concern the category's number.
  Eigen::MatrixXd probabilities{};
  Eigen::MatrixXd probability_lower{};
  Eigen::MatrixXd probability_upper{};
  Eigen::VectorXd fit_median{};
  /// The rows that the data do not determine, such as an empty cell of an interaction. All their entries are NaN.
  std::vector<Eigen::Index> undetermined{};
  /// The rows with a new level under a log link. Their fit has no mean, so that entry is NaN.
  std::vector<Eigen::Index> without_mean{};
};

/// A row's fit, which is its probabilities wherever Predictions has those; a new observation; or eta itself, which
/// of several predictors is the first.
enum class DrawsOf { fit, observation, linear_predictor };

/// Weighted means over sets of rows. If it is empty, each row is a set of its own.
struct Averaging {
  /// For each row, its set, from 0.
  std::vector<Eigen::Index> set_of_row{};
  /// For each row, its weight; all 1 if this is empty.
  Eigen::VectorXd population{};
};

struct PredictiveDraws {
  /// With a row for each draw, chain after chain. Each set has a column, or one for each of its probabilities.
  Eigen::MatrixXd values;
  /// Rows, as in Predictions. The set of an undetermined one is NaN.
  std::vector<Eigen::Index> undetermined{};
  std::vector<Eigen::Index> without_mean{};
};

}  // namespace hybridscan
