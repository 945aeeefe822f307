#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <boost/random/binomial_distribution.hpp>

#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

inline double log_binomial_coefficient(double y, double trials) {
  return y == 0 || y == trials ? 0 : log_gamma(trials + 1) - log_gamma(y + 1) - log_gamma(trials - y + 1);
}

/// The two chances sum to 1, and the smaller has the more digits.
template <BitGenerator Rng>
double draw_successes(double trials, double of_success, double of_failure, Rng& rng) {
  if (trials == 1) {
    return draw_uniform(rng) < of_success ? 1 : 0;
  }
  WholeWords<Rng> words{&rng};
  const boost::random::binomial_distribution<std::int64_t> rarer(static_cast<std::int64_t>(trials),
                                                                 std::min(of_success, of_failure));
  const auto count = static_cast<double>(rarer(words));
  return of_success < of_failure ? count : trials - count;
}

/// What the binomial families share. `Link::mean` is a distribution function. One that is not symmetric comes with a
/// `complement` of its own.
template <class Link>
struct Binomial {
  static ResponseKind kind() { return ResponseKind::binomial; }
  static double complement(double eta) { return Link::mean(-eta); }
  static double variance(double eta) { return Link::mean(eta) * Link::complement(eta); }
  static double log_constant(double y, double trials) { return log_binomial_coefficient(y, trials); }

  template <BitGenerator Rng>
  static double draw(double trials, double eta, Rng& rng) {
    return draw_successes(trials, Link::mean(eta), Link::complement(eta), rng);
  }
};

}  // namespace hybridscan::detail
