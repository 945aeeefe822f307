#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/kernels/detail/selection.hpp>
#include <hybridscan/kernels/named.hpp>
#include <hybridscan/kernels/sandwich.hpp>

namespace hybridscan {
namespace detail {

template <class Step>
std::string name_or([[maybe_unused]] const Step& step, const std::string& place) {
  if constexpr (is_named<Step>) {
    return step.name();
  } else {
    return place;
  }
}

/// A sandwich gives two parts: its block, and then the move with the block.
template <class Block, class S>
void split_block(Block& block, const std::string& place, KernelParts<S>& parts) {
  [[maybe_unused]] const auto run = [&block](S& state, Engine& rng) { run_block(block, state, rng); };
  if constexpr (Kernel<Block, S>) {
    split(block, place, parts);
  } else if constexpr (is_named<Block>) {
    split_block(block.step(), block.name(), parts);
  } else if constexpr (is_sandwich<Block>) {
    split_block(block.template part<1>(), place, parts);
    parts.push_back({name_or(block.template part<0>(), "the move before " + parts.back().name), run, true});
  } else {
    parts.push_back({place, run});
  }
}

/// A latent sampler, step 0, and the blocks, steps 1 and up.
template <class Latent, class... Blocks>
class Scan : public Composite<Latent, Blocks...> {
 public:
  using Composite<Latent, Blocks...>::Composite;

  template <class S>
  void split(const std::string& name, KernelParts<S>& parts) {
    const std::string place = part_name("the latent sampler", name);
    if constexpr (Kernel<Latent, S>) {
      detail::split(this->template part<0>(), place, parts);
    } else {
      parts.push_back({name_or(this->template part<0>(), place),
                       [this](S& state, Engine& rng) { this->template run_step<0>(state, rng); }});
    }
    split_blocks(name, parts, std::index_sequence_for<Blocks...>{});
  }

 protected:
  template <std::size_t Step, class S, class Rng>
  void run_step(S& state, Rng& rng) {
    if constexpr (Step == 0) {
      run_latent(this->template part<0>(), state, rng);
    } else {
      run_block(this->template part<Step>(), state, rng);
    }
  }

 private:
  template <class S, std::size_t... I>
  void split_blocks(const std::string& name, KernelParts<S>& parts, std::index_sequence<I...> /*blocks*/) {
    (split_block(this->template part<I + 1>(), part_name(text("block ", I + 1), name), parts), ...);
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

// Any part of a scan may also be a kernel on the whole state, for steps that share caches.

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
