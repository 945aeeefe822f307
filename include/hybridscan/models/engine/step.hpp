#pragma once

#include <concepts>
#include <string>
#include <utility>

#include <hybridscan/kernels/named.hpp>
#include <hybridscan/models/engine/provide.hpp>
#include <hybridscan/steps/detail/fitted_candidate.hpp>

namespace hybridscan::detail::engine {

/// What a step asks of the state, and what it does to it.
struct Declaration {
  Parts needs = part::none;
  Parts integrates_out = part::none;
  Parts leaves_stale = part::none;
};

template <class S>
concept Step = std::invocable<S&, State&, Engine&> && std::convertible_to<decltype(S::declared), Declaration>;

/// The base of a step that can refuse its candidates.
class Tallied {
 public:
  [[nodiscard]] Acceptance acceptance() const { return tally; }

 protected:
  bool accept(double log_ratio, Engine& rng) { return tally.record(accepts(log_ratio, rng)); }

  Acceptance tally;
};

/// The base of one whose candidate is fitted in warm-up.
class Fitted : public Tallied {
 public:
  explicit Fitted(FittedCandidate first = {}) : candidate(std::move(first)) {}

  void end_warmup() { candidate.end_warmup(); }
  void save(Writer& out) const { out(candidate); }
  void load(Reader& in) { in(candidate); }

 protected:
  FittedCandidate candidate;
};

/// Records that a step has run.
inline void leave(State& state, const Declaration& declared, Engine& rng) {
  state.leave_stale(declared.integrates_out | declared.leaves_stale);
  if (declared.integrates_out != part::none) {
    state.leave_stale(part::of_latent_data | part::prior_weight);
    state.viewer_seed = rng();
  }
}

template <class S>
requires Step<std::remove_cvref_t<S>>
void run(S&& given, State& state, Engine& rng) {
  provide(state, given.declared.needs, rng);
  given(state, rng);
  leave(state, given.declared, rng);
}

/// A step as a kernel that may follow any other.
template <Step S>
class Provided : public Composite<S> {
 public:
  explicit Provided(S given) : Composite<S>(std::move(given)) {}

  void operator()(ChainState& chain, Engine& rng) { run(this->template part<0>(), chain.params, rng); }
};

template <Step S>
Kernel step(const char* name, S given) {
  return named(name, Kernel(Provided<S>(std::move(given))));
}

/// A step that only tunes, and so is no part for the checker.
template <Step S>
struct Upkeep : Provided<S> {
  explicit Upkeep(S given) : Provided<S>(std::move(given)) {}

  void split(const std::string& /*name*/, KernelParts<ChainState>& /*parts*/) {}
};

/// Begins an iteration. It drops the caches that steps have updated bit by bit, so no rounding error builds up, and a
/// resumed chain finds the same values in them.
struct DropRunningCaches {
  void operator()(ChainState& chain, Engine& /*rng*/) const {
    State& state = chain.params;
    const Parts kept = part::projected_fit | (state.is_stale(part::exact_rows) ? part::none : part::rows);
    state.leave_stale(part::caches & ~kept);
  }

  /// It draws nothing, so it is no part for the checker.
  void split(const std::string& /*name*/, KernelParts<ChainState>& /*parts*/) {}
};

}  // namespace hybridscan::detail::engine
