#pragma once

#include <cstdint>

#include <Eigen/Core>

namespace hybridscan {

struct PredictOptions {
  /// The probability within each central interval.
  double level = 0.9;
  std::uint64_t seed = 1;
  int threads = 0;
};

/// An entry for each row. "Fit" is the linear predictor, and "new" a new observation, which adds the noise.
struct Predictions {
  Eigen::VectorXd mean;
  Eigen::VectorXd fit_lower;
  Eigen::VectorXd fit_upper;
  Eigen::VectorXd new_median;
  Eigen::VectorXd new_lower;
  Eigen::VectorXd new_upper;
};

}  // namespace hybridscan
