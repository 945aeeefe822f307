#pragma once

#include <cmath>
#include <cstdint>

#include <boost/random/binomial_distribution.hpp>

#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// What the binomial families share. `Link::mean` is a symmetric distribution function.
template <class Link>
struct Binomial {
  static ResponseKind kind() { return ResponseKind::binomial; }
  static double variance(double eta) { return Link::mean(eta) * Link::mean(-eta); }

  static double log_constant(double y, double trials) {
    return y == 0 || y == trials ? 0 : log_gamma(trials + 1) - log_gamma(y + 1) - log_gamma(trials - y + 1);
  }

  template <BitGenerator Rng>
  static double draw(double trials, double eta, Rng& rng) {
    if (trials == 1) {
      return draw_uniform(rng) < Link::mean(eta) ? 1 : 0;
    }
    WholeWords<Rng> words{&rng};
    const boost::random::binomial_distribution<std::int64_t> rarer(static_cast<std::int64_t>(trials),
                                                                   Link::mean(-std::abs(eta)));
    const auto count = static_cast<double>(rarer(words));
    return eta < 0 ? count : trials - count;
  }
};

}  // namespace hybridscan::detail
