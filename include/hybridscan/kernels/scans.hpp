#pragma once

#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/kernels/detail/selection.hpp>
#include <hybridscan/kernels/sandwich.hpp>

namespace hybridscan {
namespace detail {

/// A latent sampler, step 0, and the blocks, steps 1 and up.
template <class Latent, class... Blocks>
class Scan : public Composite<Latent, Blocks...> {
 public:
  using Composite<Latent, Blocks...>::Composite;

 protected:
  template <std::size_t Step, class S, class Rng>
  void run_step(S& state, Rng& rng) {
    if constexpr (Step == 0) {
      run_latent(this->template part<0>(), state, rng);
    } else {
      run_block(this->template part<Step>(), state, rng);
    }
  }
};

template <class Latent, class... Blocks>
class SystematicScan : public Scan<Latent, Blocks...> {
 public:
  using Scan<Latent, Blocks...>::Scan;

  template <class P, class Z, BitGenerator Rng>
  void operator()(State<P, Z>& state, Rng& rng) {
    run_all(state, rng, std::index_sequence_for<Latent, Blocks...>{});
  }

 private:
  template <class S, class Rng, std::size_t... Steps>
  void run_all(S& state, Rng& rng, std::index_sequence<Steps...> /*steps*/) {
    (this->template run_step<Steps>(state, rng), ...);
  }
};

/// Runs the first `Fixed` steps always, then one of the others: 0 is the random scan and 1 the hybrid scan.
template <std::size_t Fixed, class Latent, class... Blocks>
class SelectingScan : public Scan<Latent, Blocks...> {
 public:
  using Scan<Latent, Blocks...>::Scan;

  /// A copy with these selection probabilities, which must be positive and sum to 1.
  [[nodiscard]] SelectingScan with_probabilities(const std::vector<double>& probabilities) const {
    SelectingScan copy = *this;
    copy.selection_ = Choice(probabilities);
    return copy;
  }

  template <class P, class Z, BitGenerator Rng>
  void operator()(State<P, Z>& state, Rng& rng) {
    if constexpr (Fixed == 1) {
      this->template run_step<0>(state, rng);
    }
    selection_.run_one(rng, [&](auto chosen) { this->template run_step<Fixed + decltype(chosen)::value>(state, rng); });
  }

 private:
  using Choice = Selection<sizeof...(Blocks) + 1 - Fixed>;
  Choice selection_;
};

}  // namespace detail

/// The latent data, then each block in order.
template <std::copy_constructible Latent, std::copy_constructible First, std::copy_constructible... Others>
auto systematic_scan(Latent latent, First first, Others... others) {
  return detail::SystematicScan<Latent, First, Others...>(std::move(latent), std::move(first), std::move(others)...);
}

/// The latent data, then all parameters at once.
template <std::copy_constructible Latent, std::copy_constructible Block>
auto data_augmentation(Latent latent, Block block) {
  return systematic_scan(std::move(latent), std::move(block));
}

/// One of the latent data and the blocks, chosen at random. In with_probabilities the latent data come first.
template <std::copy_constructible Latent, std::copy_constructible First, std::copy_constructible... Others>
auto random_scan(Latent latent, First first, Others... others) {
  return detail::SelectingScan<0, Latent, First, Others...>(std::move(latent), std::move(first), std::move(others)...);
}

/// The latent data, then one block chosen at random: the paper's sampler.
template <std::copy_constructible Latent, std::copy_constructible First, std::copy_constructible... Others>
auto hybrid_scan(Latent latent, First first, Others... others) {
  return detail::SelectingScan<1, Latent, First, Others...>(std::move(latent), std::move(first), std::move(others)...);
}

}  // namespace hybridscan
