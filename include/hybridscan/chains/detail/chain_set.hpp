#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/chains/detail/chain.hpp>
#include <hybridscan/chains/exceptions.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/parallel.hpp>

namespace hybridscan::detail {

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
  [[nodiscard]] std::int64_t kept() const { return std::max<std::int64_t>(0, iterations_ - warmup_) / options_->thin; }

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

  void make_room(std::int64_t length) {
    require_memory(bytes_for(length),
                   text(options_->chains, " chains of ", length, " draws of ", names_.size(), " variables"),
                   "keep fewer draws, with a larger thin if the chains must run as long");
    for (auto& values : values_) {
      values.reserve(size_of(length));
      prefer_huge_pages(values.data(), values.capacity());
    }
    parallel_for(std::ssize(values_), options_->threads, [&](Index chain, int /*worker*/) {
      values_[static_cast<std::size_t>(chain)].resize(size_of(length));
    });
  }

  /// Runs this member's share of the chains.
  void advance(std::int64_t until) {
    const Team& team = options_->team;
    const Index own = (options_->chains - team.rank + team.size - 1) / team.size;
    parallel_for(own, options_->threads, [&](Index job, int /*worker*/) {
      const auto chain = static_cast<std::size_t>(team.rank + job * team.size);
      chains_[chain]->advance(iterations_, until, warmup_, values_[chain].data());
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
      out(fresh);
    });
  }

  void receive(Reader& in, int rank, std::int64_t known) {
    for_chains_of(rank, [&](std::size_t chain) {
      chains_[chain]->load(in);
      std::vector<double> fresh;
      in(fresh);
      if (fresh.size() != size_of(kept() - known)) {
        throw std::runtime_error("the members of the team are not running the same job");
      }
      std::copy_n(fresh.data(), fresh.size(), values_[chain].data() + size_of(known));
    });
  }

  void write(std::int64_t goal, double sampling_seconds) const {
    const Checkpoint& checkpoint = options_->checkpoint;
    const CheckpointHead head{
        shape(), {iterations_, goal, sampling_seconds}, checkpoint.identity, checkpoint.notes, {}};
    write_checkpoint(checkpoint.file, head, values_,
                     [&](std::size_t chain, Writer& out) { chains_[chain]->save(out); });
  }

  RunPosition read() {
    const std::string name = options_->checkpoint.file.string();
    std::ifstream file(name, std::ios::binary);
    CheckpointReader reader(file, name);
    const CheckpointHead& head = reader.head();
    if (head.identity != options_->checkpoint.identity) {
      throw ChangedData(text("the data or the model have changed since the checkpoint ", name, " was written"));
    }
    warmup_ = options_->shortest_warmup > 0 ? std::min(warmup_, head.shape.warmup) : warmup_;
    if (head.shape != shape()) {
      refuse("the checkpoint ", name, " has other chains, warmup, thin, seed or variables than this run");
    }
    Reader in = reader.chain_states();
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      chains_[chain]->load(in);
      reader.read_chain(values_[chain]);
    }
    if (!in.at_end()) {
      refuse("the checkpoint ", name, " was written by another sampler");
    }
    iterations_ = head.position.iterations;
    return head.position;
  }

  [[nodiscard]] const std::vector<VariableSummary>& summarize() {
    summary_ = summarize_each(names_, options_->threads, values_, kept());
    return summary_;
  }

  Draws finish(Ending ending, double sampling_seconds) && {
    KernelReport report;
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      values_[chain].resize(size_of(kept()));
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
  [[nodiscard]] std::size_t size_of(std::int64_t draws) const {
    return static_cast<std::size_t>(draws) * names_.size();
  }

  [[nodiscard]] RunShape shape() const {
    return {options_->chains, options_->first_chain, warmup_, options_->thin, options_->seed, std::ssize(names_)};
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
};

}  // namespace hybridscan::detail
