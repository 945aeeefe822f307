#pragma once

#include <cmath>

#include <boost/math/distributions/normal.hpp>
#include <boost/math/policies/policy.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace hybridscan::detail {

/// How the library calls Boost.Math: in double precision, and with NaN or infinity in place of an exception, so that a
/// wild candidate is refused and does not stop its chain.
using MathPolicy =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::domain_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::pole_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::rounding_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>;

/// Unlike std::lgamma it writes no global, so chains may call it at once.
inline double log_gamma(double x) { return boost::math::lgamma(x, MathPolicy()); }

inline double digamma(double x) { return boost::math::digamma(x, MathPolicy()); }

/// log(1 / (2 cosh x)): the log density of the logarithm of a half-Cauchy variate, and half that of a logistic one at 2
/// x.
inline double log_half_sech(double x) { return -std::abs(x) - std::log1p(std::exp(-2 * std::abs(x))); }

inline double normal_quantile(double probability) {
  return boost::math::quantile(boost::math::normal_distribution<double, MathPolicy>(), probability);
}

}  // namespace hybridscan::detail
