#pragma once

// A sampler with a known answer: x and z are standard normal with a given correlation.

#include <cmath>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/scans.hpp>

#include "support/statistics.hpp"

namespace normal_pair {

inline auto kernel(double correlation = 0.8) {
  const double sd = std::sqrt(1 - correlation * correlation);
  return hs::data_augmentation(
      [=](const double& x, double& z, auto& rng) { z = hs::draw_normal(correlation * x, sd, rng); },
      [=](double& x, const double& z, auto& rng) { x = hs::draw_normal(correlation * z, sd, rng); });
}

inline constexpr auto dispersed = [](hs::Engine& rng) { return hs::State{hs::draw_normal(0, 3, rng), 0.0}; };

inline hs::Draws run(const hs::Options& options, double correlation = 0.8) {
  return hs::sample(kernel(correlation), dispersed, options, hs::track("x", [](double x) { return x; }));
}

inline bool same(const hs::Draws& a, const hs::Draws& b) {
  return a.length() == b.length() && a.chains() == b.chains() && a["x"] == b["x"];
}

}  // namespace normal_pair
