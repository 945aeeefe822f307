#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/driver.hpp>

namespace hybridscan {
namespace detail {

template <class Params, class Latent>
State<Params, Latent> starting_state(const State<Params, Latent>& start, Engine& /*rng*/) {
  return start;
}

template <std::invocable<Engine&> Start>
auto starting_state(Start& start, Engine& rng) -> decltype(starting_state(start(rng), rng)) {
  return start(rng);
}

template <class Start>
using StateOf = decltype(starting_state(std::declval<Start&>(), std::declval<Engine&>()));

/// The part of sample() that is the same for every kernel.
inline Draws run_chains(const Options& options, bool storable,
                        const std::function<std::unique_ptr<Chain>(int, Engine&)>& make_chain) {
  validate(options);
  if (!storable && !options.checkpoint.file.empty()) {
    refuse("a checkpoint needs Storable parameters and latent data: give them save and load members");
  }
  std::vector<std::unique_ptr<Chain>> chains;
  std::vector<std::string> names;
  for (int number = options.first_chain; number < options.first_chain + options.chains; ++number) {
    Engine rng(options.seed, static_cast<std::uint64_t>(number));
    chains.push_back(make_chain(number, rng));
    if (chains.size() == 1) {
      names = chains.back()->names();
    } else if (names != chains.back()->names()) {
      refuse("chain ", number, " starts with variables of other sizes than the first chain");
    }
  }
  return Driver({std::move(chains), std::move(names), options}, options).run();
}

}  // namespace detail

/// A State, or a callable (Rng&) that gives each chain its own.
template <class T>
concept StartingPoint = requires {
  typename detail::StateOf<T>;
};

/// Runs chains of `kernel`, each with its own copy and its own stream, and records what the track() and observe()
/// arguments ask for. Bad options throw std::invalid_argument before any sampling. If a chain throws or a tracked
/// variable is NaN, the run stops with a std::runtime_error that names the chain and the iteration, and nests the
/// cause.
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K, Recorder<detail::StateOf<Start>>... Recorders>
Draws sample(const K& kernel, Start start, const Options& options, const Recorders&... recorders) {
  using Chain = detail::ChainOf<K, detail::StateOf<Start>, Recorders...>;
  return detail::run_chains(options, Chain::storable, [&](int number, Engine& rng) {
    auto state = detail::starting_state(start, rng);
    return std::unique_ptr<detail::Chain>(new Chain(kernel, std::move(state), rng, number, options, recorders...));
  });
}

}  // namespace hybridscan
