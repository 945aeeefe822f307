#pragma once

#include <cmath>

#include <hybridscan/models/families/normal.hpp>

namespace hybridscan {

/// log y ~ N(eta, sigma^2). Predictions and densities are for y, and the fit is its mean.
struct Lognormal : Normal {
  static double transform(double y) { return std::log(y); }
  static double untransform(double value) { return std::exp(value); }
  static double log_jacobian(double y) { return -std::log(y); }
  static double fitted(double eta, double sigma) { return std::exp(eta + sigma * sigma / 2); }
};

}  // namespace hybridscan
