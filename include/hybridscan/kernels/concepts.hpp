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

namespace detail {

template <class F, class... Arguments>
concept HasSignature = requires {
  static_cast<void (F::*)(Arguments...)>(&F::operator());
}
|| requires { static_cast<void (F::*)(Arguments...) const>(&F::operator()); };

template <class F, class Output, class Input, class Rng>
concept CopiesFirstOrRng =
    HasSignature<F, Output, Input, Rng&> || HasSignature<F, Output&, Input, Rng> || HasSignature<F, Output, Input, Rng>;

template <class F, class Input, class Output, class Rng>
concept CopiesSecondOrRng =
    HasSignature<F, Input, Output, Rng&> || HasSignature<F, Input, Output&, Rng> || HasSignature<F, Input, Output, Rng>;

}  // namespace detail

// Each concept rejects a callable that takes its output by value or by const reference, and so would change nothing; or
// its generator, and so would draw the same numbers as the next step. Braces find those that name the type, and the
// signature those with `auto`.

/// Draws the latent data given the parameters. A sandwich move has the same shape.
template <class F, class Params, class Latent, class Rng = Engine>
concept LatentSampler = requires(F& f, const Params& params, Latent& latent, Rng& rng) {
  { f(params, latent, rng) } -> std::same_as<void>;
}
&&!requires(F & f, const Params& params, Latent& latent, Rng& rng) { f(params, {std::move(latent)}, rng); }
&&!requires(F & f, const Params& params, Latent& latent, Rng& rng) { f(params, latent, {std::move(rng)}); }
&&!detail::CopiesSecondOrRng<F, const Params&, Latent, Rng> && !detail::CopiesSecondOrRng<F, Params, Latent, Rng>;

/// Draws one block of the parameters given the others and the latent data.
template <class F, class Params, class Latent, class Rng = Engine>
concept BlockSampler = requires(F& f, Params& params, const Latent& latent, Rng& rng) {
  { f(params, latent, rng) } -> std::same_as<void>;
}
&&!requires(F & f, Params& params, const Latent& latent, Rng& rng) { f({std::move(params)}, latent, rng); }
&&!requires(F & f, Params& params, const Latent& latent, Rng& rng) { f(params, latent, {std::move(rng)}); }
&&!detail::CopiesFirstOrRng<F, Params, const Latent&, Rng> && !detail::CopiesFirstOrRng<F, Params, Latent, Rng>;

/// Makes one iteration in place, and leaves the joint posterior of parameters and latent data invariant.
template <class K, class S, class Rng = Engine>
concept Kernel =
    std::copy_constructible<K> && std::invocable<K&, S&, Rng&> && !requires(K & kernel, S& state, Rng& rng) {
  kernel({std::move(state)}, rng);
}
&&!requires(K & kernel, S& state, Rng& rng) { kernel(state, {std::move(rng)}); }
&&!detail::HasSignature<K, S, Rng&> && !detail::HasSignature<K, S&, Rng> && !detail::HasSignature<K, S, Rng>;

}  // namespace hybridscan
