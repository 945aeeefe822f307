#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/check_report.hpp>
#include <hybridscan/chains/detail/invariance_test.hpp>
#include <hybridscan/diagnostics/detail/analysis.hpp>
#include <hybridscan/kernels/detail/equality.hpp>
#include <hybridscan/kernels/detail/kernel_parts.hpp>

namespace hybridscan::detail {

/// Gathers the evidence on every part of a kernel, replicate by replicate, and then assigns the blame.
template <class S>
class Checker {
 public:
  using Measure = std::function<Eigen::ArrayXd(const S&)>;

  Checker(std::vector<std::string> names, RankScores scores) : names_(std::move(names)), scores_(std::move(scores)) {}

  /// `state` is an exact draw from the posterior of the data behind the kernel and its parts.
  void add(KernelParts<S> parts, std::function<void(S&, Engine&)> kernel, const S& state, const Measure& measure,
           Engine& rng) {
    constexpr int replicates_to_probe = 50;
    parts.push_back({whole_kernel, std::move(kernel)});
    const Eigen::ArrayXd watched = measure(state);
    const Eigen::ArrayXd before = scores_(watched);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      Evidence& evidence = evidence_on(parts[i]);
      try {
        S moved = state;
        const Engine unused = rng;
        parts[i].run(moved, rng);
        const Eigen::ArrayXd after = measure(moved);
        evidence.test.add(before, scores_(after));
        ++evidence.runs;
        evidence.has_drawn = evidence.has_drawn || rng != unused;
        evidence.has_moved = evidence.has_moved || (after != watched).any() || differ(state, moved);
        if (parts[i].is_move && replicates_ < replicates_to_probe) {
          evidence.block_remembers |= depends_on_block(parts[i - 1], parts[i - 1], state, measure, rng);
          evidence.move_reads_block |= depends_on_block(parts[i], parts[i - 1], state, measure, rng);
        }
      } catch (const std::exception& error) {
        evidence.failure = error.what();
      }
    }
    ++replicates_;
  }

  [[nodiscard]] CheckReport report(double false_alarm_rate) const {
    const auto tests = static_cast<double>(std::ssize(evidence_) * InvarianceTest::functions(std::ssize(names_)));
    const double limit = -normal_quantile(false_alarm_rate / (2 * tests));
    CheckReport report;
    bool previous_failed = false;
    for (const Evidence& evidence : evidence_) {
      report.parts_checked.push_back(evidence.name);
      const auto worst = evidence.test.worst(names_);
      const bool failed = worst.z > limit || !evidence.failure.empty();
      const bool explained =
          (evidence.is_move && previous_failed) || (evidence.name == whole_kernel && !report.passed());
      if (failed && !explained) {
        const std::string shift = text("it changes ", worst.what, " (", rounded(worst.z, 3),
                                       " standard errors; the limit is ", rounded(limit, 3), ")");
        report.faults.push_back(
            {evidence.name, evidence.failure.empty() ? shift + cause(evidence) : "it fails: " + evidence.failure});
      }
      if (const char* idle = idleness(evidence); !failed && !explained && idle != nullptr) {
        report.faults.push_back({evidence.name, idle});
      }
      previous_failed = failed;
    }
    return report;
  }

 private:
  struct Evidence {
    std::string name;
    bool is_move;
    InvarianceTest test;
    std::int64_t last_replicate = -1;
    std::string failure{};
    bool block_remembers = false;
    bool move_reads_block = false;
    std::int64_t runs = 0;
    bool has_drawn = false;
    bool has_moved = false;
  };

  static constexpr const char* whole_kernel = "the whole kernel";

  /// A kernel's list of parts may depend on the data, so they are found by name. Each repeat of a name has its own.
  Evidence& evidence_on(const KernelPart<S>& part) {
    auto found = std::find_if(evidence_.begin(), evidence_.end(), [&](const Evidence& evidence) {
      return evidence.name == part.name && evidence.last_replicate < replicates_;
    });
    if (found == evidence_.end()) {
      const auto before_whole = evidence_.end() - (replicates_ > 0 ? 1 : 0);
      found = evidence_.insert(before_whole, {part.name, part.is_move, InvarianceTest(std::ssize(names_))});
    }
    found->last_replicate = replicates_;
    return *found;
  }

  /// As far as can be told.
  static bool differ([[maybe_unused]] const S& first, [[maybe_unused]] const S& second) {
    if constexpr (Storable<S>) {
      return !are_stored_alike(first, second);
    }
    return false;
  }

  /// Such a step keeps any distribution, so only this can show it. Null if it is not idle.
  static const char* idleness(const Evidence& evidence) {
    constexpr std::int64_t enough_runs = 100;
    if (evidence.runs < enough_runs || (evidence.has_moved && evidence.has_drawn)) {
      return nullptr;
    }
    return evidence.has_moved ? "it never advances the generator; it may draw from a copy of it"
                              : "it never changes anything; it may work on a copy of its output";
  }

  static const char* cause(const Evidence& evidence) {
    if (evidence.block_remembers) {
      return "; the block after it depends on its own last value, and a move needs an exact draw there";
    }
    return evidence.move_reads_block ? "; it reads the value of its own block, which a move must not" : "";
  }

  /// Runs `part` on the same random numbers from two states that differ only in `block`.
  static bool depends_on_block(const KernelPart<S>& part, const KernelPart<S>& block, S first, const Measure& measure,
                               Engine& rng) {
    S second = first;
    block.run(second, rng);
    Engine twin = rng;
    part.run(first, rng);
    part.run(second, twin);
    const auto a = measure(first);
    const auto b = measure(second);
    return ((a - b).abs() > 1e-6 * (a.abs() + b.abs())).any();
  }

  std::vector<std::string> names_;
  RankScores scores_;
  std::vector<Evidence> evidence_;
  std::int64_t replicates_ = 0;
};

}  // namespace hybridscan::detail
