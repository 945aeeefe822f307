#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/random/engine.hpp>

namespace hybridscan {

/// Uniform on the open interval (0, 1).
template <BitGenerator Rng>
double draw_uniform(Rng& rng) {
  return (static_cast<double>(static_cast<std::int64_t>(detail::WholeWords<Rng>{&rng}() >> 12U)) + 0.5) * 0x1p-52;
}

namespace detail {

template <BitGenerator Rng>
double standard_normal(Rng& rng) {
  WholeWords<Rng> words{&rng};
  return boost::random::normal_distribution<double>()(words);
}

template <BitGenerator Rng>
double standard_exponential(Rng& rng) {
  WholeWords<Rng> words{&rng};
  return boost::random::exponential_distribution<double>()(words);
}

/// Gamma(shape, 1) for a shape of at least 1, by Marsaglia and Tsang (2000).
template <BitGenerator Rng>
double standard_gamma(double shape, Rng& rng) {
  const double d = shape - 1.0 / 3;
  const double c = 1 / (3 * std::sqrt(d));
  while (true) {
    const double x = standard_normal(rng);
    const double root = 1 + c * x;
    const double v = root * root * root;
    const double u = draw_uniform(rng);
    // The log acceptance ratio is at least -x^4 / (108 d min(1, root)), which mostly spares both logarithms.
    if ((x * x) * (x * x) < 108 * d * (1 - u) * std::min(1.0, root) ||
        (root > 0 && std::log(u) < x * x / 2 + d * (1 - v + std::log(v)))) {
      return d * v;
    }
  }
}

}  // namespace detail

template <BitGenerator Rng>
double draw_normal(double mean, double sd, Rng& rng) {
  detail::require_finite("draw_normal: mean", mean);
  return mean + detail::require_non_negative("draw_normal: sd", sd) * detail::standard_normal(rng);
}

/// Exponential with mean 1 / rate.
template <BitGenerator Rng>
double draw_exponential(double rate, Rng& rng) {
  detail::require_positive("draw_exponential: rate", rate);
  return detail::standard_exponential(rng) / rate;
}

/// The logarithm of a Gamma(shape, rate) variate: finite even where the variate itself underflows.
template <BitGenerator Rng>
double draw_log_gamma(double shape, double rate, Rng& rng) {
  detail::require_positive("draw_log_gamma: shape", shape);
  const double log_rate = std::log(detail::require_positive("draw_log_gamma: rate", rate));
  if (shape >= 1) {
    return std::log(detail::standard_gamma(shape, rng)) - log_rate;
  }
  const double boosted = std::log(detail::standard_gamma(shape + 1, rng));
  return boosted - detail::standard_exponential(rng) / shape - log_rate;
}

/// Gamma with mean shape / rate. The second argument is a rate, not Boost's scale.
template <BitGenerator Rng>
double draw_gamma(double shape, double rate, Rng& rng) {
  detail::require_positive("draw_gamma: shape", shape);
  detail::require_positive("draw_gamma: rate", rate);
  return shape >= 1 ? detail::standard_gamma(shape, rng) / rate : std::exp(draw_log_gamma(shape, rate, rng));
}

/// The reciprocal of a gamma variate whose rate is `scale`.
template <BitGenerator Rng>
double draw_inverse_gamma(double shape, double scale, Rng& rng) {
  detail::require_positive("draw_inverse_gamma: shape", shape);
  detail::require_positive("draw_inverse_gamma: scale", scale);
  return shape >= 1 ? scale / detail::standard_gamma(shape, rng) : std::exp(-draw_log_gamma(shape, scale, rng));
}

/// N(mean, sd^2) restricted to (0, infinity). Far in the tail it draws the distance from the bound itself, with the
/// exponential candidate of Robert (1995), so no digits cancel.
template <BitGenerator Rng>
double draw_positive_normal(double mean, double sd, Rng& rng) {
  detail::require_finite("draw_positive_normal: mean", mean);
  const double bound = -mean / detail::require_positive("draw_positive_normal: sd", sd);
  while (bound < 0) {
    const double candidate = mean + sd * detail::standard_normal(rng);
    if (candidate > 0) {
      return candidate;
    }
  }
  const double mean_excess = 2 / (bound + std::hypot(bound, 2));
  while (true) {
    const double excess = mean_excess * detail::standard_exponential(rng);
    if ((excess - mean_excess) * (excess - mean_excess) <= 2 * detail::standard_exponential(rng)) {
      return sd * excess;
    }
  }
}

}  // namespace hybridscan
