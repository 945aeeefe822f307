#pragma once

// What the bundled error families can do beyond the ErrorDistribution concept: the paper's scale moves.

#include <cmath>
#include <concepts>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/scale_mixture/detail/problem.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>

namespace hybridscan::detail::regression {

using family::draw_weights;

template <class Errors>
inline constexpr bool is_t = std::same_as<Errors, StudentT>;

template <class Errors>
inline constexpr bool is_hyperbolic = std::same_as<Errors, Hyperbolic>;

template <class Errors>
bool estimates_nu([[maybe_unused]] const Errors& errors) {
  if constexpr (is_t<Errors>) {
    return errors.is_estimated();
  }
  return false;
}

/// The errors at this value of nu, if nu is estimated.
template <class Errors>
decltype(auto) errors_at(const Errors& errors, [[maybe_unused]] double nu) {
  if constexpr (is_t<Errors>) {
    return StudentT(errors.is_estimated() ? StudentT(nu) : errors);
  } else {
    return errors;
  }
}

/// The factor g of the move z -> g z with sigma2 integrated out. `squares` is the sum of z r^2.
template <class Errors, class Rng>
double draw_variance_factor(const Errors& errors, const Problem& problem, const Exactly<Latent> auto& latent,
                            double squares, Rng& rng) {
  const auto m = static_cast<double>(problem.rows());
  const double power = m / 2 + problem.sigma2_shape;
  const auto z = latent.weights.head(problem.rows()).array();
  if constexpr (is_t<Errors>) {
    const double rate = errors.nu() * z.sum() / 2;
    if (problem.sigma2_scale == 0) {
      return draw_gamma(m * errors.nu() / 2, rate, rng);
    }
    return ScaleFactor(m * (errors.nu() + 1) / 2, power, squares / (2 * problem.sigma2_scale), rate).draw(rng);
  } else if constexpr (is_hyperbolic<Errors>) {
    const double shape = m * errors.shape() + problem.sigma2_shape;
    if (squares == 0) {
      return 1 / draw_gamma(shape - power, z.inverse().sum(), rng);
    }
    return 1 / ScaleFactor(shape, power, 2 * problem.sigma2_scale / squares, z.inverse().sum()).draw(rng);
  } else {
    return 1;
  }
}

}  // namespace hybridscan::detail::regression
