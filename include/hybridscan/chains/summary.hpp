#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/text_table.hpp>
#include <hybridscan/detail/validate.hpp>
#include <hybridscan/diagnostics/detail/analysis.hpp>

namespace hybridscan {

namespace detail {

inline constexpr double rhat_limit = 1.01;
inline constexpr double least_ess = 400;

/// The largest of many R-hats grows by chance alone. This limit grows as that does, so that chains of one quality pass
/// as often with thousands of variables as with a hundred.
inline double rhat_limit_among(std::size_t variables) {
  const double growth = 0.13 * std::log(std::max(1.0, static_cast<double>(variables) / 100));
  return rhat_limit + std::floor(10 * growth) / 1000;
}

struct DrawsAccess {
  static const std::vector<std::vector<double>>& chains(const Draws& draws) { return draws.chains_; }

  /// A run that stopped on its precision has summarised its draws already. For any other this is empty.
  static const std::vector<VariableSummary>& summary(const Draws& draws) { return draws.known_summary_; }
  static void set_summary(Draws& draws, std::vector<VariableSummary>& rows) { draws.known_summary_.swap(rows); }
  static Eigen::Map<Eigen::MatrixXd> chain_to_change(Draws& draws, Eigen::Index position) {
    draws.known_summary_.clear();
    return {draws.chains_.at(static_cast<std::size_t>(position)).data(), draws.variables(), draws.length()};
  }

  static void set_ending(Draws& draws, Ending ending) { draws.record_.ending = ending; }
};

inline std::string percent(double probability) { return rounded(100 * probability, 10) + "%"; }

/// All rows of a summary have one level.
inline double level_of(const std::vector<VariableSummary>& rows) {
  return (rows.empty() ? CentralInterval() : rows[0].interval()).level;
}

/// The headings of an interval's ends, such as 5% and 95%.
inline std::pair<std::string, std::string> ends_of(const std::vector<VariableSummary>& rows) {
  return {percent((1 - level_of(rows)) / 2), percent((1 + level_of(rows)) / 2)};
}

inline std::vector<TextRow> table_of(const std::vector<VariableSummary>& rows) {
  const auto [lower, upper] = ends_of(rows);
  std::vector<TextRow> table{
      {"variable", "mean", "sd", lower, "median", upper, "MCSE", "bulk ESS", "tail ESS", "R-hat"}};
  for (const auto& row : rows) {
    table.push_back({printable(row.name), rounded_beside(row.mean, row.sd), rounded(row.sd, 3),
                     rounded_beside(row.interval().lower, row.sd), rounded_beside(row.q50, row.sd),
                     rounded_beside(row.interval().upper, row.sd), rounded(row.mcse_mean, 2), decimals(row.ess_bulk, 0),
                     decimals(row.ess_tail, 0), decimals(row.rhat, 3)});
  }
  return table;
}

/// Why the run has fewer draws than were asked for. Empty if it has not.
inline std::string early_ending(const Draws& draws) {
  const std::string kept = text(", and keeps the ", draws.length(), " draws a chain that it has");
  switch (draws.record().ending) {
    case Ending::interrupted:
      return "the run was interrupted" + kept;
    case Ending::time_limit:
      return "the run reached its time cap before its target" + kept;
    case Ending::memory_limit:
      return "the run stopped before its precision target, since more draws would fill half the memory";
    default:
      return "";
  }
}

inline void print_warnings(std::ostream& out, const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    out << "Warning: " << printable(warning, warning.size()) << ".\n";
  }
}

inline void fill_in(Analysis& analysis, VariableSummary& row, std::optional<double> level = {}) {
  const auto bulk = analysis.bulk();
  row.mean = analysis.mean();
  row.sd = analysis.sd();
  row.q5 = analysis.quantile(0.05);
  row.q50 = analysis.quantile(0.5);
  row.q95 = analysis.quantile(0.95);
  row.mcse_mean = analysis.mcse_mean();
  row.ess_bulk = bulk.ess;
  row.ess_tail = analysis.ess_tail();
  row.rhat = bulk.rhat;
  row.positive = analysis.share_over(0);
  if (level) {
    row.asked = {*level, analysis.quantile((1 - *level) / 2), analysis.quantile((1 + *level) / 2)};
  }
}

/// Each chain holds `length` draws one after another, with a value for every name.
inline std::vector<VariableSummary> summarize_each(const std::vector<std::string>& names, int threads,
                                                   const std::vector<std::vector<double>>& chains, Index length,
                                                   std::optional<double> level = {}) {
  // Neighbours share cache lines, so they are gathered in one pass.
  const Index total = length * std::ssize(chains);
  const Index together = total > 100'000 ? 1 : std::clamp<Index>(std::ssize(names) / 16, 1, 16);
  const Index jobs = (std::ssize(names) + together - 1) / together;
  std::vector<VariableSummary> rows(names.size());
  const int workers = thread_count(threads, jobs);
  const Index stride = total + 8;
  std::atomic<Index> next_job = 0;
  parallel_for(workers, workers, [&](Index /*job*/, int /*worker*/) {
    Analysis analysis;
    std::vector<double> values(static_cast<std::size_t>(together * stride));
    for (Index first = together * next_job++; first < std::ssize(names); first = together * next_job++) {
      const Index count = std::min(together, std::ssize(names) - first);
      double* out = values.data();
      for (const std::vector<double>& chain : chains) {
        const double* given = chain.data() + first;
        for (Index draw = 0; draw < length; ++draw, ++out) {
          for (Index k = 0; k < count; ++k) {
            out[k * stride] = given[draw * std::ssize(names) + k];
          }
        }
      }
      for (Index k = 0; k < count; ++k) {
        const auto at = static_cast<std::size_t>(first + k);
        rows[at].name = names[at];
        fill_in(analysis.of(Eigen::MatrixXd::Map(values.data() + k * stride, length, std::ssize(chains))), rows[at],
                level);
      }
    }
  });
  return rows;
}

}  // namespace detail

class Summary {
 public:
  Summary() = default;
  /// warnings() passes over the `unjudged` variables, and begins with `early_ending` unless that is empty.
  explicit Summary(std::vector<VariableSummary> rows, std::vector<std::string> unjudged = {},
                   std::string early_ending = {})
      : rows_(std::move(rows)), unjudged_(std::move(unjudged)), early_ending_(std::move(early_ending)) {}

  [[nodiscard]] const std::vector<VariableSummary>& rows() const { return rows_; }

  [[nodiscard]] const VariableSummary& operator[](std::string_view name) const {
    return detail::find_named(rows_, name, "variable");
  }

  /// One sentence for each reason to distrust the draws, with what to do about it. Empty if there is none.
  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> found(early_ending_.empty() ? 0 : 1, early_ending_);
    const double limit = detail::rhat_limit_among(rows_.size());
    report(found, detail::text("R-hat is over ", detail::rounded(limit, 4)),
           "the chains disagree, so do not rely on these results; use more warm-up and more draws",
           [limit](const VariableSummary& row) { return row.rhat > limit; });
    report(found, "the effective sample size (ESS) is under 400",
           "the intervals and error bars are rough; use more draws", [](const VariableSummary& row) {
             return row.ess_bulk < detail::least_ess || row.ess_tail < detail::least_ess;
           });
    report(found, "convergence cannot be judged",
           "the draws are too few, constant or not finite; use more draws, or check the model",
           [](const VariableSummary& row) {
             return std::isnan(row.rhat) || std::isnan(row.ess_bulk) || std::isnan(row.mcse_mean);
           });
    return found;
  }

  friend std::ostream& operator<<(std::ostream& out, const Summary& summary) {
    detail::print_warnings(out, summary.warnings());
    return out << detail::aligned(detail::table_of(summary.rows_));
  }

 private:
  void report(std::vector<std::string>& warnings, std::string_view problem, const char* remedy,
              const std::function<bool(const VariableSummary&)>& is_affected) const {
    std::vector<std::string> names;
    for (const VariableSummary& row : rows_) {
      if (is_affected(row) && !detail::is_among(unjudged_, row.name)) {
        names.push_back(row.name);
      }
    }
    if (!names.empty()) {
      warnings.push_back(detail::text(problem, " for ", detail::listed(names, 4), ": ", remedy));
    }
  }

  std::vector<VariableSummary> rows_;
  std::vector<std::string> unjudged_;
  std::string early_ending_;
};

/// The figures of R's posterior, except that draws are never called constant merely because their unit is tiny.
/// A `level` adds that interval to each row.
inline Summary summarize(const Draws& draws, int threads = 0, std::optional<double> level = {}) {
  detail::require_probability("level", level.value_or(CentralInterval().level));
  const auto& chains = detail::DrawsAccess::chains(draws);
  const auto& known = detail::DrawsAccess::summary(draws);
  return Summary(
      known.empty() || level ? detail::summarize_each(draws.names(), threads, chains, draws.length(), level) : known,
      draws.notes().unjudged, detail::early_ending(draws));
}

}  // namespace hybridscan
