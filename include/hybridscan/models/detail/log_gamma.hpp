#pragma once

#include <concepts>

#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/diagnostics/detail/analysis.hpp>

namespace hybridscan::detail {

/// Unlike std::lgamma it writes no global, so chains may call it at once.
template <std::floating_point Real>
Real log_gamma(Real x) {
  return boost::math::lgamma(x, DoublePrecision{});
}

}  // namespace hybridscan::detail
