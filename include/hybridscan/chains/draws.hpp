#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>

namespace hybridscan {

/// `prior_unknown`: a checkpoint's draws cannot grow, because they may be of another prior than the model's.
enum class Ending { all_draws, precise_enough, time_limit, memory_limit, interrupted, prior_unknown };

/// A step that named() gave a name, over all chains and all steps of that name.
struct StepRecord {
  std::string name;
  /// The share of its candidates that it accepted after warm-up: 1 for an exact draw, and NaN if it had none.
  double acceptance = 1;
};

/// How a run went.
struct RunRecord {
  Ending ending = Ending::all_draws;
  /// Wall time of all chains after warm-up.
  double sampling_seconds = 0;
  /// Of all chains after warm-up, if the kernel is safeguarded().
  std::int64_t certified_steps = 0;
  /// The iterations of each chain's warm-up.
  std::int64_t warmup = 0;
  /// In the kernel's order.
  std::vector<StepRecord> steps{};

  [[nodiscard]] const StepRecord& step(std::string_view name) const { return detail::find_named(steps, name, "step"); }
};

/// What the model knows about its draws that they cannot show.
struct DrawNotes {
  /// Reasons to distrust the fit, however well the chains mixed.
  std::vector<std::string> warnings{};
  /// Options::unjudged.
  std::vector<std::string> unjudged{};
};

/// A central interval that holds the probability `level`.
struct CentralInterval {
  double level = 0.9;
  double lower = 0;
  double upper = 0;
};

struct VariableSummary {
  std::string name;
  double mean = 0;
  double sd = 0;
  double q5 = 0;
  double q50 = 0;
  double q95 = 0;
  double mcse_mean = 0;
  double ess_bulk = 0;
  double ess_tail = 0;
  double rhat = 0;
  /// The share of the draws that are over 0.
  double positive = 0;
  /// Only if summarize() was given a level.
  std::optional<CentralInterval> asked{};

  /// The one that tables and plots show.
  [[nodiscard]] CentralInterval interval() const { return asked.value_or(CentralInterval{.lower = q5, .upper = q95}); }
};

namespace detail {

struct DrawsAccess;

/// One of `width` variables, from the first `length` draws of each chain.
inline Eigen::MatrixXd gather(const std::vector<std::vector<double>>& chains, Eigen::Index variable, Eigen::Index width,
                              Eigen::Index length) {
  Eigen::MatrixXd values(length, std::ssize(chains));
  double* out = values.data();
  for (const auto& chain : chains) {
    for (Eigen::Index draw = 0; draw < length; ++draw) {
      *out++ = chain[static_cast<std::size_t>(draw * width + variable)];
    }
  }
  return values;
}

}  // namespace detail

/// Named variables, in chains of equal length.
class Draws {
 public:
  Draws() = default;

  /// Each chain holds its draws one after another, and each draw has a value for every name.
  Draws(std::vector<std::string> names, std::vector<std::vector<double>> chains, int first_chain = 1,
        RunRecord record = {})
      : names_(std::move(names)), chains_(std::move(chains)), first_chain_(first_chain), record_(std::move(record)) {
    detail::require_distinct(names_);
    for (const auto& chain : chains_) {
      if (chain.size() != static_cast<std::size_t>(length()) * names_.size()) {
        detail::refuse("every chain must hold the same number of whole draws");
      }
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] Eigen::Index variables() const { return std::ssize(names_); }
  [[nodiscard]] Eigen::Index chains() const { return std::ssize(chains_); }
  [[nodiscard]] int first_chain() const { return first_chain_; }
  [[nodiscard]] const RunRecord& record() const { return record_; }
  [[nodiscard]] const DrawNotes& notes() const { return notes_; }
  void annotate(DrawNotes notes) { notes_ = std::move(notes); }

  /// Draws per chain.
  [[nodiscard]] Eigen::Index length() const {
    return chains_.empty() || names_.empty() ? 0 : std::ssize(chains_.front()) / variables();
  }

  /// The chain at this position, from 0, with a row for each variable and a column for each draw.
  [[nodiscard]] Eigen::Map<const Eigen::MatrixXd> chain(Eigen::Index position) const {
    return {chains_.at(static_cast<std::size_t>(position)).data(), variables(), length()};
  }

  [[nodiscard]] Eigen::Index index_of(std::string_view name) const {
    return detail::find_name(names_, name, "variable");
  }

  /// One variable, with a column for each chain: what the diagnostics take.
  [[nodiscard]] Eigen::MatrixXd variable(Eigen::Index index) const {
    if (index < 0 || index >= variables()) {
      detail::refuse("there is no variable at index ", index, " of ", variables());
    }
    return detail::gather(chains_, index, variables(), length());
  }

  [[nodiscard]] Eigen::MatrixXd operator[](std::string_view name) const { return variable(index_of(name)); }

 private:
  friend struct detail::DrawsAccess;

  std::vector<std::string> names_;
  std::vector<std::vector<double>> chains_;
  int first_chain_ = 1;
  RunRecord record_;
  DrawNotes notes_;
  std::vector<VariableSummary> known_summary_;
};

}  // namespace hybridscan
