#pragma once

// What the bundled error families can do beyond the ErrorDistribution concept: batch draws and scale moves.

#include <cmath>
#include <concepts>
#include <span>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/models/scale_mixture/detail/problem.hpp>
#include <hybridscan/models/scale_mixture/hyperbolic.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/scale_mixture/detail/weights.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::regression {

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

template <class Errors, class Rng>
void draw_weights(const Errors& errors, const double* residuals, double sigma2, std::span<double> weights, Rng& rng) {
  const Index count = std::ssize(weights);
  if constexpr (is_t<Errors>) {
    fill_gamma(weights, (errors.nu() + 1) / 2, 1, rng);
    HYBRIDSCAN_DISPATCH(divide_by_t_rates)(residuals, sigma2, errors.nu(), weights.data(), count);
  } else if constexpr (is_hyperbolic<Errors>) {
    // 1 / z is GIG(shape - 1/2, 2, k).
    Late<Eigen::ArrayXd, Rng>::Map(weights.data(), count) =
        Late<Eigen::ArrayXd, Rng>::Map(residuals, count).square() * (1 / sigma2);
    HYBRIDSCAN_DISPATCH(log_each)(weights.data(), weights.data(), count);
    transform_log_gig(errors.shape() - 0.5, std::numbers::ln2, weights, rng);
    HYBRIDSCAN_DISPATCH(exp_each)(weights.data(), -1, weights.data(), count);
  } else {
    for (double& weight : weights) {
      const double k = *residuals * *residuals / sigma2;
      weight = require_non_negative("the weight that the error distribution drew", errors.draw_weight(k, weight, rng));
      ++residuals;
    }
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
