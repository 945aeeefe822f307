#pragma once

#include <array>
#include <cstddef>
#include <span>

#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/detail/retry_queue.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/random/detail/truncated_normal.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan {

/// Fills `out` with independent truncated normal variates. Each argument is a number, or a vector as long as `out`,
/// which may be `out` itself.
template <detail::ContiguousDoubles Out, detail::BatchArgument Mean, detail::BatchArgument Sd,
          detail::BatchArgument Lower, detail::BatchArgument Upper, BitGenerator Rng>
void fill_truncated_normal(Out&& out, const Mean& mean, const Sd& sd, const Lower& lower, const Upper& upper,
                           Rng& rng) {
  const std::ptrdiff_t count = std::ssize(out);
  const auto mean_of = detail::each_of("truncated normal: mean", mean, count);
  const auto sd_of = detail::each_of("truncated normal: sd", sd, count);
  const auto lower_of = detail::each_of("truncated normal: lower", lower, count);
  const auto upper_of = detail::each_of("truncated normal: upper", upper, count);
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    detail::require_finite("truncated normal: mean", mean_of(i));
    detail::require_positive("truncated normal: sd", sd_of(i));
    if (!(lower_of(i) < upper_of(i))) {
      detail::refuse("truncated normal: lower must be below upper, but they are ", lower_of(i), " and ", upper_of(i));
    }
  }
  detail::with_lanes(rng, [&](auto& lanes) {
    detail::RetryQueue<4> queue(HYBRIDSCAN_DISPATCH(try_truncated_normal), lanes, out.data());
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const std::array arguments{mean_of(i), sd_of(i), lower_of(i), upper_of(i)};
      out.data()[i] = 0;
      queue.push(i, arguments);
    }
    queue.finish();
  });
}

/// N(mean, sd^2) restricted to [lower, upper]. Either bound may be infinite. Exact, and of bounded expected cost.
template <BitGenerator Rng>
double draw_truncated_normal(double mean, double sd, double lower, double upper, Rng& rng) {
  double variate = 0;
  fill_truncated_normal(std::span(&variate, 1), mean, sd, lower, upper, rng);
  return variate;
}

}  // namespace hybridscan
