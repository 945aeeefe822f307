#pragma once

#include <cmath>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// The Metropolis-Hastings test: true with probability min(1, exp(log_ratio)), and false for NaN.
template <BitGenerator Rng>
bool accepts(double log_ratio, Rng& rng) {
  return log_ratio >= 0 || log_ratio > -standard_exponential(rng);
}

/// The probability that accepts() is true.
inline double acceptance_probability(double log_ratio) {
  return std::isnan(log_ratio) ? 0 : std::exp(std::fmin(log_ratio, 0));
}

}  // namespace hybridscan::detail
