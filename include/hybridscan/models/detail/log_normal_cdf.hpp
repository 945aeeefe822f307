#pragma once

#include <cmath>
#include <numbers>

namespace hybridscan::detail {

inline double log_normal_cdf(double x) {
  if (x > -35) {
    return std::log(std::erfc(-x / std::numbers::sqrt2) / 2);
  }
  const double s = 1 / (x * x);  // the asymptotic series, where erfc underflows
  return -x * x / 2 - std::log(-x * std::sqrt(2 * std::numbers::pi)) +
         std::log1p(s * (-1 + s * (3 + s * (-15 + s * 105))));
}

}  // namespace hybridscan::detail
