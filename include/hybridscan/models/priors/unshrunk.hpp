#pragma once

#include <hybridscan/models/priors/prior.hpp>

namespace hybridscan {

/// No column is shrunk, so every coefficient has the weak normal prior of GlmmSpec.
struct Unshrunk {
  static bool shrinks() { return false; }
  static double draw_mixing(BitGenerator auto& /*rng*/) { return 1; }
  static double draw_local(double /*k*/, double /*current*/, BitGenerator auto& /*rng*/) { return 1; }
};

}  // namespace hybridscan
