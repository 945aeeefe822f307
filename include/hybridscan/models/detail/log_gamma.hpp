#pragma once

#include <concepts>

#include <boost/math/special_functions/gamma.hpp>

namespace hybridscan::detail {

using DoublePrecision = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

/// Unlike std::lgamma it writes no global, so chains may call it at once.
template <std::floating_point Real>
Real log_gamma(Real x) {
  return boost::math::lgamma(x, DoublePrecision{});
}

}  // namespace hybridscan::detail
