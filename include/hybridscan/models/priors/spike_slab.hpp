#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include <hybridscan/models/priors/prior.hpp>

namespace hybridscan {

/// beta is N(0, v) with probability `inclusion_rate`, and otherwise exactly 0. v ~ IG(slab_shape, slab_scale) is G, and
/// is not multiplied by sigma^2.
struct SpikeSlab {
  double slab_shape = 2;
  /// If left out, the v at which one column would explain the response; or all together, if they are as many as the
  /// rows.
  std::optional<double> slab_scale{};
  InclusionPrior inclusion_prior{};

  [[nodiscard]] SpikeSlab settled(const PriorScales& scales) const {
    const double share = scales.shrunk_columns < scales.rows ? std::max(1.0, scales.shrunk_columns) : 1;
    return {slab_shape, slab_scale.value_or(share * scales.response_variance / scales.column_variance),
            inclusion_prior};
  }

  [[nodiscard]] GlobalVariance global() const {
    const double shape = detail::require_positive("the slab's shape", slab_shape);
    const double scale = detail::require_positive("the slab's scale", slab_scale.value_or(1));
    return {scale / shape, [=](double log_v) { return -shape * log_v - scale * std::exp(-log_v); }, "slab_sd"};
  }

  [[nodiscard]] std::optional<InclusionPrior> inclusion() const { return inclusion_prior; }
  static bool scales_with_sigma() { return false; }
  static double draw_mixing(BitGenerator auto& /*rng*/) { return 1; }
  static double draw_local(double /*k*/, double /*current*/, BitGenerator auto& /*rng*/) { return 1; }
  static void fill_log_mixing(std::span<double> out, Engine& /*rng*/) { std::ranges::fill(out, 0); }

  static void draw_log_locals(const double* /*log_k*/, std::span<double> log_locals, Engine& /*rng*/) {
    for (double& value : log_locals) {
      value = std::isfinite(value) ? 0 : value;
    }
  }
};

}  // namespace hybridscan
