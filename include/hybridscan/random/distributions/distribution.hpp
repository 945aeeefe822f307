#pragma once

#include <cmath>
#include <concepts>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/random/engine.hpp>

namespace hybridscan {

/// `draw(rng)` gives a value, and `log_density(value)` its normalised log density or log probability, which is minus
/// infinity outside the support. These are optional: `mean()`; `quantile(probability)`; and `draw(out, rng)`, which
/// fills a vector in place.
template <class D>
concept Distribution = std::copy_constructible<D> && requires(const D& law, Engine& rng) {
  { law.log_density(law.draw(rng)) } -> std::convertible_to<double>;
};

namespace detail {

/// Boost.Math's density keeps its digits at huge shapes. It underflows in the far tails, where the formula loses none.
inline double log_of_density(double density, double by_formula) {
  return density > 1e-200 && density < 1e200 ? std::log(density) : by_formula;
}

/// a log(x), which is 0 if a is.
inline double times_log(double a, double x) { return a == 0 ? 0 : a * std::log(x); }

}  // namespace detail
}  // namespace hybridscan
