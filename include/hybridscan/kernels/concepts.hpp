#pragma once

#include <concepts>
#include <utility>

#include <hybridscan/random/engine.hpp>

namespace hybridscan {

/// The latent data of a state that has none.
struct NoLatent {
  void save(auto& /*out*/) const {}
  void load(auto& /*in*/) {}
};

/// Where a chain is: the parameters of interest and the latent data.
template <std::copyable Params, std::copyable Latent = NoLatent>
struct State {
  Params params;
  Latent latent;
};

template <std::copyable Params>
struct State<Params, NoLatent> {
  Params params;
  NoLatent latent{};
};

template <class Params, class Latent>
State(Params, Latent) -> State<Params, Latent>;
template <class Params>
State(Params) -> State<Params>;

// In each concept the last clause rejects a callable that takes its output by value or by const reference, and so
// would change nothing. The braces keep generic callables out of that test.

/// Draws the latent data given the parameters. A sandwich move has the same shape.
template <class F, class Params, class Latent, class Rng = Engine>
concept LatentSampler = requires(F& f, const Params& params, Latent& latent, Rng& rng) {
  { f(params, latent, rng) } -> std::same_as<void>;
}
&&!requires(F & f, const Params& params, Latent& latent, Rng& rng) { f(params, {std::move(latent)}, rng); };

/// Draws one block of the parameters given the others and the latent data.
template <class F, class Params, class Latent, class Rng = Engine>
concept BlockSampler = requires(F& f, Params& params, const Latent& latent, Rng& rng) {
  { f(params, latent, rng) } -> std::same_as<void>;
}
&&!requires(F & f, Params& params, const Latent& latent, Rng& rng) { f({std::move(params)}, latent, rng); };

/// Makes one iteration in place, and leaves the joint posterior of parameters and latent data invariant.
template <class K, class S, class Rng = Engine>
concept Kernel =
    std::copy_constructible<K> && std::invocable<K&, S&, Rng&> && !requires(K & kernel, S& state, Rng& rng) {
  kernel({std::move(state)}, rng);
};

}  // namespace hybridscan
