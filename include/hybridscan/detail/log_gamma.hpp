#pragma once

// Boost.Math has both of these, but would add seconds to every model's build.

#include <cmath>

#if defined(__APPLE__) && !defined(_REENTRANT)
extern "C" double lgamma_r(double, int*);  // its library has this, but its header hides it
#endif

namespace hybridscan::detail {

/// Unlike std::lgamma it writes no global, so chains may call it at once.
inline double log_gamma(double x) {
  int sign = 0;
  return ::lgamma_r(x, &sign);
}

/// Its derivative at a positive x: the recurrence up to 16, and then the asymptotic series.
inline double digamma(double x) {
  double steps = 0;
  while (x < 16) {
    steps += 1 / x++;
  }
  const double s = 1 / (x * x);
  const double series = s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
  return std::log(x) - 0.5 / x - series - steps;
}

}  // namespace hybridscan::detail
