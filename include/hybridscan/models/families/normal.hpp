#pragma once

#include <cmath>
#include <numbers>

#include <hybridscan/models/families/family.hpp>

namespace hybridscan {

/// y ~ N(eta, sigma^2).
struct Normal {
  static bool has_unit_weights() { return true; }
  static double draw_mixing(BitGenerator auto& /*rng*/) { return 1; }
  static double draw_weight(double /*k*/, double /*current*/, BitGenerator auto& /*rng*/) { return 1; }
  static double log_density(double error) { return -(error * error + std::log(2 * std::numbers::pi)) / 2; }
};

}  // namespace hybridscan
