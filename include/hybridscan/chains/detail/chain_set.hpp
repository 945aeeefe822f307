#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/chains/detail/chain.hpp>
#include <hybridscan/chains/exceptions.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/parallel.hpp>

namespace hybridscan::detail {

[[noreturn]] inline void refuse_changed_data(const Checkpoint& checkpoint) {
  throw ChangedData(
      text("the data or the model have changed since the checkpoint ", checkpoint.file.string(), " was written"));
}

/// Starts a run that is to resume but has no file yet, and refuses to replace a file unasked. A team goes by what its
/// first member sees, before that one writes anything.
inline void settle_checkpoint(Options& options) {
  Checkpoint& checkpoint = options.checkpoint;
  if (checkpoint.file.empty()) {
    return;
  }
  std::error_code absent;
  // An empty file is free to take, but as a checkpoint it is damaged.
  const std::string seen =
      (checkpoint.resume ? exists(checkpoint.file, absent) : has_content(checkpoint.file)) ? "yes" : "no";
  const bool is_there = (options.team.size > 1 ? options.team.exchange(seen).at(0) : seen) == "yes";
  if (is_there && !checkpoint.resume && !checkpoint.overwrite) {
    refuse("the checkpoint ", checkpoint.file.string(),
           " exists; set checkpoint.resume to continue it, or checkpoint.overwrite to replace it");
  }
  checkpoint.resume = checkpoint.resume && is_there;
}

/// A run's chains and their draws, always all at the same iteration.
class ChainSet {
 public:
  ChainSet(std::vector<std::unique_ptr<Chain>> chains, std::vector<std::string> names, const Options& options)
      : chains_(std::move(chains)),
        names_(std::move(names)),
        values_(chains_.size()),
        options_(&options),
        warmup_(options.warmup) {
    require_distinct(names_);
  }

  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  [[nodiscard]] std::int64_t warmup() const { return warmup_; }
  [[nodiscard]] std::int64_t kept() const { return kept_at(iterations_); }
  /// The iteration that gives each chain this many draws.
  [[nodiscard]] std::int64_t iteration_of(std::int64_t draws) const {
    return warmup_ + (draws - earlier_) * options_->thin;
  }

  /// The iteration that a round of warm-up must not pass.
  [[nodiscard]] std::int64_t next_pause() const {
    const std::int64_t shortest = options_->shortest_warmup;
    return shortest == 0 ? warmup_ : std::min(warmup_, next_look(shortest, iterations_ + 1));
  }

  /// Call it at a pause.
  void end_warmup_if_agreed() {
    const auto window_of = [&](std::size_t chain) -> const WarmupWindow& { return chains_[chain]->window; };
    warmup_ = WarmupWindow::agree(chains_.size(), window_of) ? iterations_ : warmup_;
  }

  /// A generous guess at the time to summarise and write the draws so far.
  [[nodiscard]] double seconds_to_finish() const {
    const double values = static_cast<double>(size_of(kept())) * options_->chains;
    return 2e-7 * values / thread_count(options_->threads, std::ssize(names_));
  }

  /// For the draws and for summarising them.
  [[nodiscard]] double bytes_for(std::int64_t length) const {
    constexpr double workspace_doubles = 16;
    const double doubles = names_.empty() ? 0 : static_cast<double>(names_.size()) + workspace_doubles;
    return static_cast<double>(length) * options_->chains * doubles * sizeof(double);
  }

  /// The room is not touched until the chains fill it.
  void make_room(std::int64_t length) {
    require_memory(bytes_for(length),
                   text(options_->chains, " chains of ", length, " draws of ", names_.size(), " variables"),
                   "keep fewer draws, with a larger thin if the chains must run as long");
    for (auto& values : values_) {
      values.reserve(size_of(length));
      prefer_huge_pages(values.data(), values.capacity());
    }
  }

  /// Runs this member's share of the chains.
  void advance(std::int64_t until) {
    const Team& team = options_->team;
    const Index own = (options_->chains - team.rank + team.size - 1) / team.size;
    parallel_for(own, options_->threads, [&](Index job, int /*worker*/) {
      const auto chain = static_cast<std::size_t>(team.rank + job * team.size);
      values_[chain].resize(size_of(kept_at(until)));
      chains_[chain]->advance(iterations_, until, warmup_, earlier_, values_[chain].data());
    });
    iterations_ = until;
    summary_.clear();
  }

  /// This member's chains: their states, and their draws after the first `known`.
  void send(Writer& out, std::int64_t known) const {
    for_chains_of(options_->team.rank, [&](std::size_t chain) {
      chains_[chain]->save(out);
      std::vector<double> fresh(size_of(kept() - known));
      std::copy_n(values_[chain].data() + size_of(known), fresh.size(), fresh.data());
      out(chains_[chain]->unkept, fresh);
    });
  }

  void receive(Reader& in, int rank, std::int64_t known) {
    for_chains_of(rank, [&](std::size_t chain) {
      chains_[chain]->load(in);
      std::vector<double> fresh;
      in(chains_[chain]->unkept, fresh);
      if (fresh.size() != size_of(kept() - known) || chains_[chain]->unkept.size() != names_.size()) {
        throw std::runtime_error("the members of the team are not running the same job");
      }
      values_[chain].resize(size_of(known));
      values_[chain].insert(values_[chain].end(), fresh.begin(), fresh.end());
    });
  }

  /// The lengths of all that the first chain's state holds, as text.
  [[nodiscard]] std::string sizes_of_state() const {
    std::string bytes;
    std::string sizes = "sizes";
    Writer out(bytes, sizes);
    chains_.front()->save_state(out);
    return sizes;
  }

  /// StoredRun::prior and StoredRun::tag.
  void label(std::string prior, std::string tag) {
    prior_ = std::move(prior);
    tag_ = std::move(tag);
  }

  void write(std::int64_t goal, double sampling_seconds) const {
    const Checkpoint& checkpoint = options_->checkpoint;
    const StoredRun run{.shape = shape(),
                        .position = {iterations_, goal, sampling_seconds},
                        .identity = checkpoint.identity,
                        .notes = checkpoint.notes,
                        .names = names_,
                        .earlier_draws = earlier_,
                        .latest = latest_values(),
                        .prior = prior_,
                        .tag = tag_};
    write_checkpoint(checkpoint.file, run, values_, [&](std::size_t chain, Writer& out) { chains_[chain]->save(out); });
  }

  /// Refuses a run with other settings or variables.
  void match(const StoredRun& run) {
    warmup_ = options_->shortest_warmup > 0 ? std::min(warmup_, run.shape.warmup) : warmup_;
    if (run.shape != shape() || (!run.names.empty() && run.names != names_)) {
      refuse("the checkpoint ", options_->checkpoint.file.string(),
             " has other chains, warmup, thin, seed or variables than this run");
    }
  }

  /// Puts the chains exactly where the run's stood. If that throws, they are of no further use.
  void load_states(const StoredRun& run) {
    Reader in(run.chain_states);
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      chains_[chain]->load(in);
      if (!run.latest.empty()) {
        std::copy_n(&run.latest[chain * names_.size()], names_.size(), chains_[chain]->unkept.data());
      }
    }
    if (!in.at_end()) {
      refuse("the checkpoint ", options_->checkpoint.file.string(), " was written by another sampler");
    }
    iterations_ = run.position.iterations;
  }

  [[nodiscard]] bool try_load_states(const StoredRun& run) {
    try {
      load_states(run);
      return true;
    } catch (const std::invalid_argument&) {
      return false;
    }
  }

  /// Whether it holds for every member of the team.
  [[nodiscard]] bool all_agree(bool holds) const {
    const Team& team = options_->team;
    return team.size == 1 ? holds : std::ranges::count(team.exchange(holds ? "yes" : "no"), "yes") == team.size;
  }

  /// Chains that have not loaded the run's states warm up first, and then add their draws to these.
  void take_draws(StoredRun& run) {
    earlier_ = iterations_ == run.position.iterations ? run.earlier_draws : run.kept();
    values_ = std::move(run.draws);
    std::string().swap(run.chain_states);
  }

  [[nodiscard]] const std::vector<VariableSummary>& summarize() {
    summary_ = summarize_each(names_, options_->threads, values_, kept());
    return summary_;
  }

  Draws finish(Ending ending, double sampling_seconds) && {
    KernelReport report;
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      chains_[chain]->report(report);
    }
    const bool is_warm = iterations_ > warmup_;
    RunRecord record{ending, sampling_seconds, is_warm ? report.certified_steps : 0, warmup_};
    for (const auto& [name, tally] : report.steps) {
      record.steps.push_back({name, !tally ? 1 : (is_warm ? tally->rate() : not_a_number)});
    }
    Draws draws(std::move(names_), std::move(values_), options_->first_chain, std::move(record));
    draws.annotate({.unjudged = options_->unjudged});
    DrawsAccess::set_summary(draws, summary_);
    return draws;
  }

 private:
  [[nodiscard]] std::int64_t kept_at(std::int64_t iteration) const {
    return earlier_ + std::max<std::int64_t>(0, iteration - warmup_) / options_->thin;
  }

  [[nodiscard]] std::size_t size_of(std::int64_t draws) const {
    return static_cast<std::size_t>(draws) * names_.size();
  }

  [[nodiscard]] RunShape shape() const {
    return {options_->chains, options_->first_chain, warmup_, options_->thin, options_->seed, std::ssize(names_)};
  }

  [[nodiscard]] std::vector<double> latest_values() const {
    std::vector<double> latest;
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      if (kept() > 0) {
        const double* last = values_[chain].data() + size_of(kept() - 1);
        latest.insert(latest.end(), last, last + names_.size());
      } else if (std::min(iterations_, warmup_) > 0) {
        latest.insert(latest.end(), chains_[chain]->unkept.begin(), chains_[chain]->unkept.end());
      }
    }
    return latest;
  }

  template <class Visit>
  void for_chains_of(int rank, Visit visit) const {
    for (int chain = rank; chain < options_->chains; chain += options_->team.size) {
      visit(static_cast<std::size_t>(chain));
    }
  }

  std::vector<std::unique_ptr<Chain>> chains_;
  std::vector<std::string> names_;
  std::vector<std::vector<double>> values_;
  /// Of all draws so far, or empty.
  std::vector<VariableSummary> summary_;
  const Options* options_;
  std::int64_t warmup_;
  std::int64_t iterations_ = 0;
  /// The draws from before the chains were rebuilt, which `iterations_` does not count.
  std::int64_t earlier_ = 0;
  std::string prior_;
  std::string tag_;
};

}  // namespace hybridscan::detail
