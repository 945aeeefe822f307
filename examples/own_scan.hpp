#pragma once

#include <cmath>

#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/state.hpp>
#include <hybridscan/random/slice.hpp>

/// Multiplies all the weights of t errors by one factor, with sigma^2 ~ IG(shape, scale) integrated out.
/// The model has no random term and shrinks nothing.
struct RescaleWeights {
  void operator()(const hybridscan::GlmmParams& params, hybridscan::GlmmLatent& latent, hybridscan::Engine& rng) const {
    const auto rows = static_cast<double>(data.y.size());
    const double squares = latent.weights.dot((data.y - data.x * params.beta).cwiseAbs2());
    const double total = latent.weights.sum();
    const auto log_density = [&](double log_factor) {
      const double factor = std::exp(log_factor);
      return rows * (nu + 1) / 2 * log_factor - nu * total * factor / 2 -
             (rows / 2 + shape) * std::log(scale + squares * factor / 2);
    };
    latent.weights *= std::exp(hybridscan::slice_step(log_density, 0.0, 1.0, rng));
  }

  hybridscan::GlmmData data;
  double nu;
  double shape;
  double scale;
};
