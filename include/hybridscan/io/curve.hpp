#pragma once

#include <string>

#include <Eigen/Core>

namespace hybridscan {

/// A smooth's part of eta on a grid: its median, and a central interval at each point.
struct SmoothCurve {
  std::string name;
  double level = 0.9;
  Eigen::VectorXd x{};
  Eigen::VectorXd lower{};
  Eigen::VectorXd median{};
  Eigen::VectorXd upper{};
};

/// The survival of some rows: Kaplan and Meier's estimate, as the corners of its steps, and the mean of their fitted
/// curves on a grid.
struct SurvivalCurve {
  std::string name;
  Eigen::VectorXd step_times{};
  Eigen::VectorXd step_shares{};
  Eigen::VectorXd times{};
  Eigen::VectorXd fitted{};
};

}  // namespace hybridscan
