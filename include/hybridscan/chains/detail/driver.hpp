#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include <hybridscan/chains/detail/chain_set.hpp>
#include <hybridscan/chains/detail/stopping.hpp>

namespace hybridscan::detail {

/// Advances the chains in rounds of a fraction of a second. Everything else happens between rounds, on the calling
/// thread. The clock decides only where rounds end, which no draw depends on.
class Driver {
 public:
  /// `stored` is the position of the run that the chains go on from, if any.
  Driver(ChainSet chains, const Options& options, const RunPosition& stored = {})
      : chains_(std::move(chains)),
        options_(&options),
        goal_(options.draws),
        sampling_seconds_(stored.sampling_seconds) {
    if (options.target_mcse > 0) {
      goal_ = std::max({goal_, stored.goal, chains_.kept()});
    } else if (goal_ < chains_.kept()) {
      refuse("the run already has ", chains_.kept(), " draws a chain, more than the ", goal_, " asked for");
    }
  }

  Draws run() && {
    chains_.make_room(goal_);
    report_progress(chains_.iterations() < chains_.warmup());
    write_checkpoint();
    std::optional<Ending> ending;
    while (!ending) {
      ending = chains_.kept() == goal_ ? judge() : run_round();
    }
    write_checkpoint();
    return std::move(chains_).finish(*ending, sampling_seconds_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  static double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  }

  /// What the first member of a team measured, and all members act on.
  struct Readings {
    double round_seconds = 0;
    /// With what was spent before, and what finishing will take.
    double total_seconds = 0;
    double memory = 0;
  };

  [[nodiscard]] std::int64_t planned() const { return chains_.iteration_of(goal_); }

  void report_progress(bool warming_up) const {
    if (options_->progress) {
      options_->progress({chains_.iterations(), planned(), warming_up, seconds_since(start_)});
    }
  }

  /// Ends the run, or sets a new goal.
  std::optional<Ending> judge() {
    if (options_->target_mcse == 0) {
      return Ending::all_draws;
    }
    const std::int64_t wanted =
        length_for_precision(chains_.summarize(), goal_, options_->target_mcse, options_->unjudged);
    if (wanted == goal_) {
      return Ending::precise_enough;
    }
    if (readings_.total_seconds >= options_->max_seconds) {
      return Ending::time_limit;
    }
    if (chains_.bytes_for(wanted) > (readings_.memory > 0 ? readings_.memory : memory_) / 2) {
      return Ending::memory_limit;
    }
    goal_ = wanted;
    chains_.make_room(goal_);
    return std::nullopt;
  }

  std::optional<Ending> run_round() {
    const std::int64_t start = chains_.iterations();
    const bool warming_up = start < chains_.warmup();
    const std::int64_t pause = warming_up ? chains_.next_pause() : planned();
    const std::int64_t until = start + std::min(round_length_, pause - start);
    const bool interrupted = options_->team.size > 1 ? advance_with_team(until) : advance_alone(until);
    if (until == pause && until < chains_.warmup()) {
      chains_.end_warmup_if_agreed();
    }
    sampling_seconds_ += warming_up ? 0 : readings_.round_seconds;

    const double aim = std::min(0.4, options_->max_seconds / 10);
    const double fitting = static_cast<double>(until - start) * aim / std::max(readings_.round_seconds, 1e-6);
    round_length_ = static_cast<std::int64_t>(std::clamp(fitting, 1.0, 8 * static_cast<double>(round_length_)));

    report_progress(warming_up);
    if (interrupted) {
      return Ending::interrupted;
    }
    if (readings_.total_seconds >= options_->max_seconds && until < planned()) {
      return Ending::time_limit;
    }
    if (seconds_since(start_) >= next_checkpoint_) {
      write_checkpoint();
    }
    return std::nullopt;
  }

  /// Returns whether the user asked to stop.
  bool advance_alone(std::int64_t until) {
    const auto round = Clock::now();
    chains_.advance(until);
    readings_ = {seconds_since(round), options_->seconds_spent + seconds_since(start_) + chains_.seconds_to_finish(),
                 memory_};
    return options_->interrupted && options_->interrupted();
  }

  /// A failure travels with the messages, so that no member is left waiting for one that has thrown.
  bool advance_with_team(std::int64_t until) {
    const std::int64_t known = chains_.kept();
    std::string message;
    Writer out(message);
    try {
      const bool interrupted = advance_alone(until);
      out(std::string(), interrupted, readings_);
      chains_.send(out, known);
    } catch (const std::exception& error) {
      message.clear();
      out(text("rank ", options_->team.rank, ": ", error.what()));
    }
    const auto messages = options_->team.exchange(message);
    std::string failure;
    for (const std::string& received : messages) {
      if (Reader{received}(failure); !failure.empty()) {
        throw std::runtime_error(failure);
      }
    }
    bool any_interrupted = false;
    double slowest = 0;
    for (int rank = options_->team.size - 1; rank >= 0; --rank) {
      Reader in(messages.at(static_cast<std::size_t>(rank)));
      bool interrupted = false;
      in(failure, interrupted, readings_);
      any_interrupted = any_interrupted || interrupted;
      slowest = std::max(slowest, readings_.round_seconds);
      if (rank != options_->team.rank) {
        chains_.receive(in, rank, known);
      }
    }
    readings_.round_seconds = slowest;
    return any_interrupted;
  }

  void write_checkpoint() {
    if (options_->checkpoint.file.empty() || options_->team.rank != 0) {
      return;
    }
    const auto writing = Clock::now();
    chains_.write(goal_, sampling_seconds_);
    next_checkpoint_ =
        seconds_since(start_) + std::max(options_->checkpoint.every_seconds, 20 * seconds_since(writing));
  }

  ChainSet chains_;
  const Options* options_;
  std::int64_t goal_;
  std::int64_t round_length_ = 1;
  double sampling_seconds_;
  double next_checkpoint_ = 0;
  double memory_ = options_->target_mcse > 0 ? memory_limit() : 0;
  Readings readings_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace hybridscan::detail
