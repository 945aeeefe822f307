#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/detail/retry_queue.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/random/detail/polya_gamma.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan {

/// Fills `out` with independent PG(trials, tilt) variates. Each argument is a number, or a vector as long as `out`,
/// which may be `out` itself.
template <detail::ContiguousDoubles Out, detail::BatchArgument Trials, detail::BatchArgument Tilt, BitGenerator Rng>
void fill_polya_gamma(Out&& out, const Trials& trials, const Tilt& tilt, Rng& rng) {
  const std::ptrdiff_t count = std::ssize(out);
  const auto trials_of = detail::each_of("Polya-gamma: trials", trials, count);
  const auto tilt_of = detail::each_of("Polya-gamma: tilt", tilt, count);
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    detail::require_finite("Polya-gamma: tilt", tilt_of(i));
    if (const double n = trials_of(i); !(n >= 0 && n <= 1e9 && n == std::floor(n))) {
      detail::refuse("Polya-gamma: trials must be a whole number from 0 to 1e9, but is ", n);
    }
  }
  detail::with_lanes(rng, [&](auto& lanes) {
    detail::RetryQueue<1> queue(HYBRIDSCAN_DISPATCH(try_polya_gamma), lanes, out.data());
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const double z = std::abs(tilt_of(i)) / 2;
      const auto terms = static_cast<std::int64_t>(trials_of(i));
      out.data()[i] = 0;
      for (std::int64_t term = 0; term < terms; ++term) {
        queue.push(i, {z});
      }
    }
    queue.finish();
  });
}

/// The Polya-gamma variate PG(trials, tilt), with mean trials tanh(tilt / 2) / (2 tilt). It is the exact sum of one
/// variate a trial, so its cost grows with `trials`, which must be whole.
template <BitGenerator Rng>
double draw_polya_gamma(double trials, double tilt, Rng& rng) {
  double variate = 0;
  fill_polya_gamma(std::span(&variate, 1), trials, tilt, rng);
  return variate;
}

}  // namespace hybridscan
