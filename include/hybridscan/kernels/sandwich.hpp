#pragma once

#include <concepts>
#include <functional>
#include <string>
#include <utility>

#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/detail/composite.hpp>
#include <hybridscan/kernels/detail/kernel_parts.hpp>

namespace hybridscan {
namespace detail {

/// Whether a block is known to be no exact draw.
template <class T>
inline constexpr bool is_inexact = false;

template <class Move, class Block>
class Sandwich : public Composite<Move, Block> {
  static_assert(!is_inexact<Block>, "hybridscan: the block after a sandwich move must be an exact draw");

 public:
  using Composite<Move, Block>::Composite;

  template <class Params, class Latent, BitGenerator Rng>
  void operator()(Params& params, Latent& latent, Rng& rng) {
    static_assert(LatentSampler<Move, Params, Latent, Rng>,
                  "hybridscan: a sandwich move must take (const Params&, Latent&, Rng&) and return void");
    static_assert(BlockSampler<Block, Params, Latent, Rng>,
                  "hybridscan: a block sampler must take (Params&, const Latent&, Rng&) and return void");
    this->template part<0>()(std::as_const(params), latent, rng);
    this->template part<1>()(params, std::as_const(latent), rng);
  }

  template <class P, class Z, BitGenerator Rng>
  requires Kernel<Move, State<P, Z>, Rng> && Kernel<Block, State<P, Z>, Rng>
  void operator()(State<P, Z>& state, Rng& rng) {
    this->for_each_part([&](auto& kernel) { kernel(state, rng); });
  }

  /// Of a sandwich of kernels. The move runs together with the block.
  template <class S>
  requires Kernel<Move, S> && Kernel<Block, S>
  void split(const std::string& name, KernelParts<S>& parts) {
    detail::split(this->template part<1>(), name, parts);
    detail::split(this->template part<0>(), "the move before " + parts.back().name, parts);
    parts.back() = {parts.back().name, std::ref(*this), true};
  }
};

template <class T>
inline constexpr bool is_sandwich = false;
template <class Move, class Block>
inline constexpr bool is_sandwich<Sandwich<Move, Block>> = true;

template <class F, class Params, class Latent, class Rng>
void run_latent(F& sampler, State<Params, Latent>& state, Rng& rng) {
  if constexpr (Kernel<F, State<Params, Latent>, Rng>) {
    sampler(state, rng);
  } else {
    static_assert(LatentSampler<F, Params, Latent, Rng>,
                  "hybridscan: a latent sampler must take (const Params&, Latent&, Rng&) and return void");
    sampler(std::as_const(state.params), state.latent, rng);
  }
}

template <class F, class Params, class Latent, class Rng>
void run_block(F& block, State<Params, Latent>& state, Rng& rng) {
  if constexpr (Kernel<F, State<Params, Latent>, Rng>) {
    block(state, rng);
  } else if constexpr (is_sandwich<F>) {
    block(state.params, state.latent, rng);
  } else {
    static_assert(BlockSampler<F, Params, Latent, Rng>,
                  "hybridscan: a block sampler must take (Params&, const Latent&, Rng&) and return void");
    block(state.params, std::as_const(state.latent), rng);
  }
}

}  // namespace detail

/// A block that first moves the latent data. In data_augmentation it gives the sandwich algorithm, and in hybrid_scan
/// the hybrid scan sandwich.
///
/// The move must be reversible for the latent data given the *other* blocks, so it never reads this one.
/// **The block must be an exact draw from its full conditional.** After a move, a Metropolis, slice or
/// one-coordinate-at-a-time update samples the wrong posterior. check_sampler detects both mistakes.
template <std::copy_constructible Move, std::copy_constructible Block>
auto with_sandwich(Move move, Block block) {
  return detail::Sandwich<Move, Block>(std::move(move), std::move(block));
}

}  // namespace hybridscan
