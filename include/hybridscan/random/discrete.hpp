#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <boost/random/bernoulli_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// True with probability p. Both 0 and 1 are allowed, since a conditional probability often rounds to them.
template <BitGenerator Rng>
bool draw_bernoulli(double p, Rng& rng) {
  if (!(p >= 0 && p <= 1)) {
    detail::refuse("draw_bernoulli: p must lie from 0 to 1, but is ", p);
  }
  detail::WholeWords<Rng> words{&rng};
  return boost::random::bernoulli_distribution<double>(p)(words);
}

/// Poisson with a mean from 0 to 1e18.
template <BitGenerator Rng>
std::int64_t draw_poisson(double mean, Rng& rng) {
  if (!(mean >= 0 && mean <= 1e18)) {
    detail::refuse("draw_poisson: mean must lie from 0 to 1e18, but is ", mean);
  }
  // Boost's acceptance test has a rounding error of about mean * 1e-16. So a long Poisson process first skips to an
  // event shortly before its end, whose time is a gamma variate. That time is past the end with probability 1e-88.
  std::int64_t skipped = 0;
  while (mean > 1e7) {
    const double events = std::floor(mean - 20 * std::sqrt(mean));
    if (const double time = detail::standard_gamma(events, rng); time < mean) {
      skipped += static_cast<std::int64_t>(events);
      mean -= time;
    }
  }
  detail::WholeWords<Rng> words{&rng};
  return mean == 0 ? 0 : skipped + boost::random::poisson_distribution<std::int64_t>(mean)(words);
}

/// An index from 0, with probability proportional to its weight. `weights` is an Eigen vector, a standard one or a list
/// in braces; some may be 0. Unlike Boost's discrete distribution it builds no table, as the weights serve only once.
template <class Weights = std::vector<double>, BitGenerator Rng>
std::ptrdiff_t draw_categorical(const Weights& weights, Rng& rng) {
  const auto size = static_cast<std::ptrdiff_t>(weights.size());
  const auto weight = [&](std::ptrdiff_t i) {
    return static_cast<double>(weights[static_cast<decltype(weights.size())>(i)]);
  };
  double largest = 0;
  for (std::ptrdiff_t i = 0; i < size; ++i) {
    largest = std::max(largest, detail::require_non_negative("draw_categorical: every weight", weight(i)));
  }
  if (largest == 0) {
    detail::refuse("draw_categorical: at least one weight must be positive");
  }
  // Relative to the largest, the sum neither overflows nor is subnormal.
  double total = 0;
  for (std::ptrdiff_t i = 0; i < size; ++i) {
    total += weight(i) / largest;
  }
  const double target = total * draw_uniform(rng);
  double sum = 0;
  for (std::ptrdiff_t i = 0; i + 1 < size; ++i) {
    sum += weight(i) / largest;
    if (target < sum) {
      return i;
    }
  }
  return size - 1;
}

}  // namespace hybridscan
