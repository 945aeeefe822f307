#pragma once

#include <string>

#include <Eigen/Core>

namespace hybridscan {

/// A smooth's part of eta on a grid: its median, and a central interval at each point.
struct Curve {
  std::string name;
  double level = 0.9;
  Eigen::VectorXd x{};
  Eigen::VectorXd lower{};
  Eigen::VectorXd median{};
  Eigen::VectorXd upper{};
};

}  // namespace hybridscan
