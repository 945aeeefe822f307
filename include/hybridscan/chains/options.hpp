#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan {

/// Iterations are counted per chain, warm-up included. Under a precision target `planned` grows as the run goes on.
struct Progress {
  std::int64_t done = 0;
  std::int64_t planned = 0;
  bool warming_up = false;
  double seconds = 0;
};

struct Checkpoint {
  /// Empty for no checkpoints.
  std::filesystem::path file{};
  /// Continue from `file`, if it exists. On the same build and processor, the draws are then exactly those of an
  /// unbroken run.
  bool resume = false;
  /// The least time between checkpoints. It stretches so that writing takes under a twentieth of the run.
  double every_seconds = 3;
  /// Any text that identifies the data and the model. Resuming with another is refused.
  std::string identity{};
  /// Any text to keep with the run; checkpoint_notes() gives it back.
  std::string notes{};
  /// Start again although `file` exists, which is otherwise refused.
  bool overwrite = false;
};

/// Processes that share a run's chains. Each calls sample() with the same arguments, and each gets all the draws.
struct Team {
  int rank = 0;
  int size = 1;
  /// Gives every member the messages of all members, in the order of their ranks, as MPI_Allgatherv does.
  std::function<std::vector<std::string>(const std::string&)> exchange{};
};

struct Options {
  int chains = 4;
  /// Kept draws per chain; under a precision target, the fewest.
  std::int64_t draws = 1000;
  std::int64_t warmup = 1000;
  std::int64_t thin = 1;
  std::uint64_t seed = 1;
  /// 0 for all the cores that the process may use. The draws do not depend on it.
  int threads = 0;
  /// Called before the first iteration and then a few times a second, on the calling thread, while the chains rest.
  std::function<void(const Progress&)> progress{};
  /// The number of the first chain, for running a job's chains apart.
  int first_chain = 1;
  /// If positive, sample on until every variable has an MCSE under this share of its sd, bulk and tail ESS of 400,
  /// and an R-hat that the summary does not warn of.
  double target_mcse = 0;
  /// Stop with the draws so far, early enough to summarise them within about this long.
  double max_seconds = detail::infinity;
  /// Asked as often as `progress` is called; true stops the run, with the draws so far.
  std::function<bool()> interrupted{};
  Checkpoint checkpoint{};
  Team team{};
  /// Variables that the precision target and the summary's warnings pass over, such as one with no finite mean that
  /// only restates another.
  std::vector<std::string> unjudged{};
  /// If positive, warm-up ends before `warmup` once the chains agree. That is tested after this many iterations, at
  /// least 40, and each time they have doubled.
  std::int64_t shortest_warmup = 0;
  /// How much of `max_seconds` was gone before the call.
  double seconds_spent = 0;
};

namespace detail {

inline constexpr int most_chains = 100'000;

inline void validate(const Options& options) {
  require_at_least("chains", options.chains, 1);
  require_at_least("draws", options.draws, 1);
  require_at_least("warmup", options.warmup, 0);
  if (options.shortest_warmup != 0) {
    require_at_least("shortest_warmup", options.shortest_warmup, 40);
  }
  require_non_negative("seconds_spent", options.seconds_spent);
  require_at_least("thin", options.thin, 1);
  require_at_least("threads", options.threads, 0);
  require_at_least("first_chain", options.first_chain, 1);
  require_non_negative("target_mcse", options.target_mcse);
  require_non_negative("checkpoint.every_seconds", options.checkpoint.every_seconds);
  if (options.chains > most_chains || options.first_chain > std::numeric_limits<int>::max() - options.chains) {
    refuse("chains must be at most ", most_chains, ", and their numbers must fit an int");
  }
  if (!(options.max_seconds > 0)) {
    refuse("max_seconds must be positive, but is ", options.max_seconds);
  }
  if (static_cast<double>(options.draws) * static_cast<double>(options.thin) + static_cast<double>(options.warmup) >
      1e18) {
    refuse("warmup + draws * thin must be under 1e18");
  }
  const Team& team = options.team;
  if (team.rank < 0 || team.rank >= team.size || (team.size > 1 && !team.exchange)) {
    refuse("a team needs a rank from 0 to size - 1, and an exchange function");
  }
  if (options.checkpoint.resume && options.checkpoint.file.empty()) {
    refuse("checkpoint.resume needs checkpoint.file");
  }
}

}  // namespace detail
}  // namespace hybridscan
