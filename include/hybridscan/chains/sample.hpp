#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/driver.hpp>
#include <hybridscan/detail/parallel.hpp>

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

/// A chain's first state, and its engine after that was drawn.
template <class S>
struct ChainStart {
  S state;
  Engine rng;
};

/// Draws the next chain's start, and keeps it.
using ChainStarter = std::function<void(Engine&)>;
/// Copies the kernel, and the start and the engine of the chain at this position.
using ChainMaker = std::function<std::unique_ptr<Chain>(int position)>;

/// Chains that one thread built would have their small arrays side by side, and slow each other down.
inline std::vector<std::unique_ptr<Chain>> make_chains(const Options& options, const ChainStarter& start_chain,
                                                       const ChainMaker& make_chain) {
  constexpr int most_builders = 64;
  for (int number = options.first_chain; number < options.first_chain + options.chains; ++number) {
    Engine rng(options.seed, static_cast<std::uint64_t>(number));
    start_chain(rng);
  }
  std::vector<std::unique_ptr<Chain>> chains(static_cast<std::size_t>(options.chains));
  const int builders = thread_count(options.threads, options.chains) == 1 ? 1 : std::min(options.chains, most_builders);
  const auto build = [&](int builder) {
    for (int chain = builder; chain < options.chains; chain += builders) {
      chains[static_cast<std::size_t>(chain)] = make_chain(chain);
    }
  };
  if (builders == 1) {
    build(0);
  } else {
    in_turn_on_own_threads(0, builders, build);
  }
  return chains;
}

/// The part of start_chains() that is the same for every kernel.
inline ChainSet gather_chains(const Options& options, bool storable, const ChainStarter& start_chain,
                              const ChainMaker& make_chain) {
  validate(options);
  if (!storable && !options.checkpoint.file.empty()) {
    refuse("a checkpoint needs Storable parameters and latent data: give them save and load members");
  }
  auto chains = make_chains(options, start_chain, make_chain);
  auto names = chains.front()->names();
  for (int chain = 1; chain < options.chains; ++chain) {
    if (names != chains[static_cast<std::size_t>(chain)]->names()) {
      refuse("chain ", options.first_chain + chain, " starts with variables of other sizes than the first chain");
    }
  }
  return {std::move(chains), std::move(names), options};
}

/// The kernel and the options must outlive the result.
template <class K, class Start, class... Recorders>
ChainSet start_chains(const K& kernel, Start& start, const Options& options, const Recorders&... recorders) {
  using S = StateOf<Start>;
  using Built = ChainOf<K, S, Recorders...>;
  std::vector<ChainStart<S>> starts;
  const auto start_chain = [&](Engine& rng) { starts.push_back({starting_state(start, rng), rng}); };
  return gather_chains(options, Built::storable, start_chain, [&](int position) {
    auto& [state, rng] = starts[static_cast<std::size_t>(position)];
    const S taken = std::move(state);
    return std::unique_ptr<Chain>(new Built(kernel, taken, rng, options.first_chain + position, options, recorders...));
  });
}

/// A user's own state means nothing to the library, so it resumes exactly or not at all. It may change its size as it
/// runs, but must begin as it did.
inline Draws run_chains(ChainSet chains, Options& options) {
  settle_checkpoint(options);
  const std::string sizes = options.checkpoint.file.empty() ? "" : chains.sizes_of_state();
  chains.label("", sizes);
  if (!options.checkpoint.resume) {
    return Driver(std::move(chains), options).run();
  }
  StoredRun stored = read_checkpoint(options.checkpoint.file);
  if (stored.identity != options.checkpoint.identity) {
    refuse_changed_data(options.checkpoint);
  }
  chains.match(stored);
  chains.load_states(stored);
  if (!stored.tag.empty() && sizes != stored.tag && sizes != chains.sizes_of_state()) {
    refuse("the checkpoint ", options.checkpoint.file.string(),
           " holds a state of another size than this run starts with");
  }
  chains.label("", stored.tag);
  chains.take_draws(stored);
  return Driver(std::move(chains), options, stored.position).run();
}

}  // namespace detail

/// A State, or a callable (Rng&) that gives each chain its own.
template <class T>
concept StartingPoint = requires {
  typename detail::StateOf<T>;
};

namespace detail {

template <class K, class Start, class... Recorders>
concept CanSample = StartingPoint<Start> && Kernel<K, StateOf<Start>> &&(Recorder<Recorders, StateOf<Start>>&&...);

}  // namespace detail

/// Runs chains of `kernel`, each with its own copy and its own stream, and records what the track() and observe()
/// arguments ask for. Bad options throw std::invalid_argument before any sampling. If a chain throws or a tracked
/// variable is NaN, the run stops with a std::runtime_error that names the chain and the iteration, and nests the
/// cause.
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K, Recorder<detail::StateOf<Start>>... Recorders>
Draws sample(const K& kernel, Start start, Options options, const Recorders&... recorders) {
  return detail::run_chains(detail::start_chains(kernel, start, options, recorders...), options);
}

/// Says in one sentence why neither of the others can be called.
template <class K, class Start, class... Recorders>
requires(!detail::CanSample<K, Start, Recorders...> && !(std::same_as<Recorders, Checkpoint> || ...)) Draws
    sample(const K& /*kernel*/, Start /*start*/, const Options& /*options*/, const Recorders&... /*recorders*/) {
  static_assert(StartingPoint<Start>,
                "hybridscan: a start must be a State, or a callable that takes (Rng&) and gives one");
  if constexpr (StartingPoint<Start>) {
    static_assert(Kernel<K, detail::StateOf<Start>>, "hybridscan: a kernel must take (State<Params, Latent>&, Rng&)");
    static_assert(
        (Recorder<Recorders, detail::StateOf<Start>> && ...),
        "hybridscan: a track's getter must take the parameters or the state, and an observer (state, DrawPosition)");
  }
  return {};
}

/// The same with checkpoints. A state that cannot be stored does not compile here, where options.checkpoint would
/// refuse it only when the program runs.
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K, Recorder<detail::StateOf<Start>>... Recorders>
Draws sample(const K& kernel, Start start, Options options, const Checkpoint& checkpoint,
             const Recorders&... recorders) {
  using S = detail::StateOf<Start>;
  static_assert(Storable<decltype(S::params)> && Storable<decltype(S::latent)>,
                "hybridscan: a checkpoint needs Storable parameters and latent data: give them no pointer and a "
                "constexpr constructor, or the members "
                "void save(Writer&) const and void load(Reader&)");
  if (!options.checkpoint.file.empty() || options.checkpoint.resume) {
    detail::refuse("the checkpoint is given twice: as an argument and in options.checkpoint");
  }
  options.checkpoint = checkpoint;
  return hybridscan::sample(kernel, std::move(start), std::move(options), recorders...);
}

}  // namespace hybridscan
