#pragma once

#include <cmath>
#include <numbers>

namespace hybridscan::detail {

/// The logarithm of the mass beyond x, on the side `side` (1 or -1), of a density that is smooth except at 0. The
/// double-exponential rule (Takahasi and Mori, 1974) takes the tail that lies away from 0.
template <class LogDensity>
double log_tail(const LogDensity& log_density, double x, double side) {
  constexpr double step = 0.125;
  const double outward = x == 0 ? side : (x > 0 ? 1 : -1);
  const double edge = log_density(x);
  const double nudge = 1e-3 * (1 + std::abs(x));
  const double reach = 1 / std::fmax((edge - log_density(x + outward * nudge)) / nudge, 1 / (1 + std::abs(x)));
  double area = 0;
  for (int i = -28; i <= 32; ++i) {
    const double distance = reach * std::exp(std::numbers::pi / 2 * std::sinh(i * step));
    const double term = std::exp(log_density(x + outward * distance) - edge) * distance * std::cosh(i * step);
    area += term;
    if (i > 0 && term < 1e-12 * area) {
      break;
    }
  }
  const double outer = edge + std::log(area * step * std::numbers::pi / 2);
  return outward == side ? outer : std::log1p(-std::exp(outer));
}

}  // namespace hybridscan::detail
