#pragma once

// A tuned solver keeps its state in its own coordinates, and users see a GlmmState. The solver's `show` members go one
// way, and its `reader()` the other.

#include <concepts>
#include <functional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/chains/track.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail {

/// A model's own variables. Models on one solver share this type, and so their compiled chains.
template <class Params>
using Variables = Track<std::function<const Eigen::VectorXd&(const Params&)>>;

/// Gives each chain its own dispersed state.
using OpenStart = std::function<GlmmState(Engine&)>;

template <class Samplers>
OpenStart start_in_users_units(const Samplers& samplers) {
  return [samplers, chain = 0](Engine& rng) mutable {
    auto own = samplers.start(rng, ++chain);
    if constexpr (std::same_as<typename Samplers::State, GlmmState>) {
      return own;
    } else {
      GlmmState shown;
      samplers.show(own.params, shown.params);
      samplers.show(own, shown.latent);
      return shown;
    }
  };
}

template <class Samplers>
Variables<GlmmParams> variables_in_users_units(const Samplers& samplers) {
  const auto inner = samplers.variables();
  return {inner.names, false,
          [read = samplers.reader(), getter = inner.getter,
           own = typename Samplers::State{}](const GlmmParams& params) mutable -> const Eigen::VectorXd& {
            read(params, own.params);
            return getter(own.params);
          }};
}

/// A block writes back only what it drew, so that rounding never moves the rest.
template <class Samplers>
Conditionals conditionals_in_users_units(const Samplers& samplers) {
  using S = typename Samplers::State;
  const auto reader = samplers.reader();
  const auto open_block = [&](auto block, auto take) -> Conditionals::Block {
    return [samplers, reader, block, take, own = S{}, drawn = GlmmParams{}](
               GlmmParams& params, const GlmmLatent& latent, Engine& rng) mutable {
      reader(params, latent, own);
      block(own.params, own.latent, rng);
      samplers.show(own.params, drawn);
      take(drawn, params);
    };
  };
  const auto take_coefficients = [](const GlmmParams& drawn, GlmmParams& params) {
    params.beta = drawn.beta;
    params.effects = drawn.effects;
    params.notes = drawn.notes;
  };
  const auto take_variances = [](const GlmmParams& drawn, GlmmParams& params) {
    params.sigma = drawn.sigma;
    params.covariances = drawn.covariances;
    params.shape = drawn.shape;
    params.global_variance = drawn.global_variance;
  };
  const auto steps = samplers.steps();
  return {[samplers, reader, draw = std::get<0>(steps), own = S{}](const GlmmParams& params, GlmmLatent& latent,
                                                                   Engine& rng) mutable {
            reader(params, latent, own);
            draw(own.params, own.latent, rng);
            samplers.show(own, latent);
          },
          open_block(std::get<1>(steps), take_coefficients), open_block(std::get<2>(steps), take_variances)};
}

}  // namespace hybridscan::detail
