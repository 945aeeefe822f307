#pragma once

// The engine's steps as blocks of a user's own scan, on the GlmmState.

#include <memory>

#include <hybridscan/models/engine/scans.hpp>
#include <hybridscan/models/engine/steps/nu_given_weights.hpp>
#include <hybridscan/models/engine/view.hpp>

namespace hybridscan::detail::engine {

/// Reads the user's state, and takes some steps from there.
class OpenSteps {
 public:
  OpenSteps(const std::shared_ptr<const Layout>& layout, Kernel kernel)
      : chain_{State(layout)}, kernel_(std::move(kernel)) {}

  const State& operator()(const GlmmParams& params, const GlmmLatent& latent, Engine& rng) {
    read(params, latent, chain_.params);
    kernel_(chain_, rng);
    return chain_.params;
  }

 private:
  ChainState chain_;
  Kernel kernel_;
};

/// A block writes back only what it drew, so that rounding never moves the rest.
inline Conditionals open_conditionals(const std::shared_ptr<const Layout>& layout) {
  const Layout& model = *layout;
  missing_samplers(model).require({Sampler::hs});
  if (!model.further.empty()) {
    refuse("the conditionals are for a model with one predictor");
  }
  if (model.shape && !model.t) {
    refuse("the conditionals have no step for ", model.shape->name, "; give it a value");
  }
  const Steps variances = variance_block(model, false)
                              .add_if(model.estimates_global(), "global variance", GlobalVarianceStep{false})
                              .add_if(model.with_estimated_shape, "shrinkage shape", ShrinkageShapeStep())
                              .add_if(model.shape, "shape", NuGivenWeights());
  return {[steps = OpenSteps(layout, latent_block(model))](const GlmmParams& params, GlmmLatent& latent,
                                                           Engine& rng) mutable {
            show(steps(params, latent, rng), latent);
          },
          [steps = OpenSteps(layout, coefficient_block(model, false))](GlmmParams& params, const GlmmLatent& latent,
                                                                       Engine& rng) mutable {
            show(steps(params, latent, rng), params);
          },
          [steps = OpenSteps(layout, variances)](GlmmParams& params, const GlmmLatent& latent, Engine& rng) mutable {
            const State& drawn = steps(params, latent, rng);
            params.sigma = drawn.sigma;
            write_covariances(drawn, params);
            params.shape = drawn.shape;
            params.global_variance = drawn.global_variance;
            params.shrinkage_shape = drawn.shrinkage_shape;
          }};
}

}  // namespace hybridscan::detail::engine
