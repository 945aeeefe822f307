#pragma once

#include <cmath>

#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/random/discrete.hpp>

namespace hybridscan {

/// A count with mean exp(eta).
struct Poisson {
  static ResponseKind kind() { return ResponseKind::count; }
  static double mean(double eta) { return std::exp(eta); }
  static double variance(double eta) { return std::exp(eta); }

  static void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) {
    HYBRIDSCAN_DISPATCH(poisson_kernels)(rows.y, eta, rows.size, values, slopes);
  }

  static double log_constant(double y, double /*trials*/) { return -detail::log_gamma(y + 1); }

  /// A mean beyond the 64-bit integers is returned as it is; its noise is a billionth of it.
  template <BitGenerator Rng>
  static double draw(double /*trials*/, double eta, Rng& rng) {
    return mean(eta) <= 1e18 ? static_cast<double>(draw_poisson(mean(eta), rng)) : mean(eta);
  }
};

}  // namespace hybridscan
