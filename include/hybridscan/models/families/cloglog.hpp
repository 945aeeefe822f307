#pragma once

#include <cmath>
#include <cstddef>

#include <hybridscan/models/families/detail/binomial.hpp>
#include <hybridscan/models/families/detail/links.hpp>

namespace hybridscan {

/// y successes in some trials, each of which succeeds with probability 1 - exp(-exp(eta)).
struct Cloglog : detail::Binomial<Cloglog> {
  static double mean(double eta) { return -std::expm1(-std::exp(eta)); }
  static double complement(double eta) { return std::exp(-std::exp(eta)); }
  static double link(double mean) { return std::log(-std::log1p(-mean)); }

  static void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) {
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const double successes = rows.y[i];
      const double failures = rows.trials[i] - successes;
      const auto below = successes > 0 ? detail::log_extreme_value_below(eta[i]) : detail::ValueAndSlope{};
      const auto above = failures > 0 ? detail::log_extreme_value_above(eta[i]) : detail::ValueAndSlope{};
      values[i] = successes * below.value + failures * above.value;
      if (slopes != nullptr) {
        slopes[i] = successes * below.slope + failures * above.slope;
      }
    }
  }
};

}  // namespace hybridscan
