#pragma once

// Was the warm-up long enough? One chain of a pair runs L iterations ahead, and T counts the joint steps until the two
// are equal. The distance in total variation from the law at iteration t to the posterior is then at most E max(0,
// ceil((T - t) / L)) (Biswas, Jacob and Vanetti, 2019).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <ostream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/coupled_pair.hpp>
#include <hybridscan/chains/sample.hpp>

namespace hybridscan {

struct CoupleOptions {
  std::int64_t pairs = 500;
  /// The joint steps after which a pair has failed to meet.
  std::int64_t most_iterations = 2000;
  /// L. If it is 0, twenty pairs that are then discarded choose three times their median T.
  std::int64_t lag = 0;
  std::uint64_t seed = 1;
  /// As in Options.
  int threads = 0;
};

struct Meetings {
  std::int64_t lag = 1;
  /// T for each pair; nothing for one that did not meet.
  std::vector<std::optional<std::int64_t>> times{};

  [[nodiscard]] bool all_met() const { return std::ranges::count(times, std::optional<std::int64_t>()) == 0; }

  /// The estimated bound after this many iterations from the starts. It is infinite unless all pairs met.
  [[nodiscard]] double distance_after(std::int64_t iterations) const {
    if (!all_met()) {
      return detail::infinity;
    }
    double sum = 0;
    for (const auto& time : times) {
      sum += std::max(0.0, std::ceil(static_cast<double>(time.value() - iterations) / static_cast<double>(lag)));
    }
    return sum / static_cast<double>(times.size());
  }

  /// The fewest iterations whose estimate is at most `distance`. Throws std::runtime_error unless all pairs met.
  [[nodiscard]] std::int64_t iterations_for(double distance) const {
    detail::require_probability("the distance", distance);
    if (!all_met()) {
      throw std::runtime_error(failure());
    }
    std::int64_t iterations = 0;
    while (distance_after(iterations) > distance) {
      ++iterations;
    }
    return iterations;
  }

  friend std::ostream& operator<<(std::ostream& out, const Meetings& meetings) {
    if (!meetings.all_met()) {
      return out << "There is " << meetings.failure() << ".\n";
    }
    return out << detail::text(
               "All ", meetings.times.size(),
               " pairs met. From these starts, the distance to the posterior is an estimated 0.01 or less after ",
               meetings.iterations_for(0.01), " iterations. A mode that no start reaches stays unseen.\n");
  }

 private:
  [[nodiscard]] std::string failure() const {
    return detail::text("no evidence: ", std::ranges::count(times, std::optional<std::int64_t>()), " of ", times.size(),
                        " pairs did not meet, which may be the coupling's fault and not the sampler's");
  }
};

namespace detail {

/// `first_stream` is the first pair's.
template <class K, class Start>
Meetings run_pairs(const K& kernel, Start& start, const CoupleOptions& options, std::uint64_t first_stream) {
  using S = StateOf<Start>;
  constexpr std::int64_t at_once = 64;
  Meetings meetings{options.lag, std::vector<std::optional<std::int64_t>>(static_cast<std::size_t>(options.pairs))};
  for (std::int64_t done = 0; done < options.pairs; done += at_once) {
    std::vector<ChainStart<std::pair<S, S>>> starts;
    for (std::int64_t pair = done; pair < std::min(done + at_once, options.pairs); ++pair) {
      Engine rng(options.seed, first_stream + static_cast<std::uint64_t>(pair));
      starts.push_back({{starting_state(start, rng), starting_state(start, rng)}, rng});
    }
    parallel_for(std::ssize(starts), options.threads, [&](Index i, int /*worker*/) {
      const auto& [states, rng] = starts[static_cast<std::size_t>(i)];
      CoupledPair<K, S> pair(kernel, states.first, states.second, rng);
      pair.lag_by(options.lag);
      meetings.times[static_cast<std::size_t>(done + i)] = pair.meeting_time(options.most_iterations);
    });
  }
  return meetings;
}

}  // namespace detail

/// Runs coupled pairs of chains from independent starts, with any adaptation ended. Hand-written steps get common
/// random numbers, so a value that only those set may never meet.
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K>
Meetings couple(const K& kernel, Start start, CoupleOptions options = {}) {
  constexpr std::int64_t pilot_pairs = 20;
  detail::require_at_least("pairs", options.pairs, 1);
  detail::require_at_least("most_iterations", options.most_iterations, 1);
  detail::require_at_least("lag", options.lag, 0);
  detail::require_at_least("threads", options.threads, 0);
  if (options.lag == 0) {
    Meetings pilot =
        detail::run_pairs(kernel, start, {pilot_pairs, options.most_iterations, 1, options.seed, options.threads}, 0);
    if (!pilot.all_met()) {
      return pilot;
    }
    std::ranges::sort(pilot.times);
    options.lag = std::max<std::int64_t>(1, 3 * pilot.times[pilot_pairs / 2].value());
  }
  return detail::run_pairs(kernel, start, options, pilot_pairs);
}

}  // namespace hybridscan
