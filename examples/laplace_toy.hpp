#pragma once

// The paper's toy: z is standard Laplace, and u given z is N(z, 1). DA draws z and then u; the sandwich redraws |z| in
// between. The lag-1 autocorrelations of u and u^2 are 2/3 and 2/3 for DA, and 1/3 and 0 for the sandwich.

#include <cmath>
#include <numbers>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/scans.hpp>

namespace laplace_toy {

namespace hs = hybridscan;

/// A mixture of N(u - 1, 1) on the positive half-line and N(u + 1, 1) on the negative one.
inline constexpr auto draw_z = [](const double& u, double& z, auto& rng) {
  const double positive = std::exp(-u) * std::erfc((1 - u) / std::numbers::sqrt2);
  const double negative = std::exp(u) * std::erfc((1 + u) / std::numbers::sqrt2);
  const double side = hs::draw_uniform(rng) * (positive + negative) < positive ? 1 : -1;
  z = side * hs::draw_positive_normal(side * u - 1, 1, rng);
};

inline constexpr auto draw_u = [](double& u, const double& z, auto& rng) { u = hs::draw_normal(z, 1, rng); };

inline constexpr auto redraw_size = [](const double& /*u*/, double& z, auto& rng) {
  z = std::copysign(hs::draw_gamma(1, 1, rng), z);
};

inline hs::Draws run(bool sandwich, const hs::Options& options) {
  const auto with = [&](const auto& block) {
    return hs::sample(hs::data_augmentation(draw_z, block), hs::State{0.0, 0.0}, options,
                      hs::track("u", [](double u) { return u; }), hs::track("u^2", [](double u) { return u * u; }));
  };
  return sandwich ? with(hs::with_sandwich(redraw_size, draw_u)) : with(draw_u);
}

}  // namespace laplace_toy
