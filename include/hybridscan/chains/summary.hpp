#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/text_table.hpp>
#include <hybridscan/diagnostics/detail/analysis.hpp>

namespace hybridscan {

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
};

namespace detail {

inline constexpr double rhat_limit = 1.01;
inline constexpr double least_ess = 400;

/// A run that stopped on its precision has summarised its draws already.
struct KnownSummary {
  static const std::vector<VariableSummary>* of(const Draws& draws) { return draws.known_summary_.get(); }
  static void set(Draws& draws, std::vector<VariableSummary> rows) {
    draws.known_summary_ = std::make_shared<const std::vector<VariableSummary>>(std::move(rows));
  }
};

inline std::vector<TextRow> table_of(const std::vector<VariableSummary>& rows) {
  std::vector<TextRow> table{
      {"variable", "mean", "sd", "5%", "median", "95%", "MCSE", "bulk ESS", "tail ESS", "R-hat"}};
  for (const auto& row : rows) {
    const auto place = [&](double value) { return rounded_beside(value, row.sd); };
    table.push_back({printable(row.name), place(row.mean), rounded(row.sd, 3), place(row.q5), place(row.q50),
                     place(row.q95), rounded(row.mcse_mean, 2), decimals(row.ess_bulk, 0), decimals(row.ess_tail, 0),
                     decimals(row.rhat, 3)});
  }
  return table;
}

/// `variable(i)` gives variable i's draws by chains.
inline std::vector<VariableSummary> summarize_each(const std::vector<std::string>& names, int threads,
                                                   const std::function<Eigen::MatrixXd(Index)>& variable) {
  constexpr Index together = 8;  // neighbours share cache lines
  const Index jobs = (std::ssize(names) + together - 1) / together;
  std::vector<VariableSummary> rows(names.size());
  std::vector<Analysis> workspaces(static_cast<std::size_t>(thread_count(threads, jobs)));
  parallel_for(jobs, threads, [&](Index job, int worker) {
    for (Index i = job * together; i < std::min((job + 1) * together, std::ssize(names)); ++i) {
      Analysis& analysis = workspaces[static_cast<std::size_t>(worker)].of(variable(i));
      const auto bulk = analysis.bulk();
      const auto at = static_cast<std::size_t>(i);
      rows[at] = {names[at],
                  analysis.mean(),
                  analysis.sd(),
                  analysis.quantile(0.05),
                  analysis.quantile(0.5),
                  analysis.quantile(0.95),
                  analysis.mcse_mean(),
                  bulk.ess,
                  analysis.ess_tail(),
                  bulk.rhat};
    }
  });
  return rows;
}

}  // namespace detail

class Summary {
 public:
  Summary() = default;
  /// warnings() passes over the `unjudged` variables.
  explicit Summary(std::vector<VariableSummary> rows, std::vector<std::string> unjudged = {})
      : rows_(std::move(rows)), unjudged_(std::move(unjudged)) {}

  [[nodiscard]] const std::vector<VariableSummary>& rows() const { return rows_; }

  [[nodiscard]] const VariableSummary& operator[](std::string_view name) const {
    const auto found = std::ranges::find(rows_, name, &VariableSummary::name);
    if (found == rows_.end()) {
      detail::find_name(names_where([](const auto& /*row*/) { return true; }), name, "variable");
    }
    return *found;
  }

  /// One sentence for each reason to distrust the draws, with what to do about it. Empty if there is none.
  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> found;
    const auto report = [&](const char* problem, const char* remedy, auto affected) {
      auto names = names_where(affected);
      std::erase_if(names, [&](const std::string& name) { return std::ranges::count(unjudged_, name) > 0; });
      if (!names.empty()) {
        found.push_back(detail::text(problem, " for ", detail::listed(names, 4), ": ", remedy));
      }
    };
    report("R-hat is over 1.01",
           "the chains disagree, so do not rely on these results; use more warm-up and more draws",
           [](const auto& row) { return row.rhat > detail::rhat_limit; });
    report("the effective sample size (ESS) is under 400", "the intervals and error bars are rough; use more draws",
           [](const auto& row) { return row.ess_bulk < detail::least_ess || row.ess_tail < detail::least_ess; });
    report("convergence cannot be judged",
           "the draws are too few, constant or not finite; use more draws, or check the model", [](const auto& row) {
             return std::isnan(row.rhat) || std::isnan(row.ess_bulk) || std::isnan(row.mcse_mean);
           });
    return found;
  }

  friend std::ostream& operator<<(std::ostream& out, const Summary& summary) {
    return out << detail::aligned(detail::table_of(summary.rows_));
  }

 private:
  template <class Predicate>
  [[nodiscard]] std::vector<std::string> names_where(Predicate predicate) const {
    std::vector<std::string> names;
    for (const auto& row : rows_) {
      if (predicate(row)) {
        names.push_back(row.name);
      }
    }
    return names;
  }

  std::vector<VariableSummary> rows_;
  std::vector<std::string> unjudged_;
};

/// The figures of R's posterior, except that draws are never called constant merely because their unit is tiny.
inline Summary summarize(const Draws& draws, int threads = 0) {
  if (const auto* rows = detail::KnownSummary::of(draws)) {
    return Summary(*rows, draws.notes().unjudged);
  }
  return Summary(detail::summarize_each(draws.names(), threads, [&](Eigen::Index i) { return draws.variable(i); }),
                 draws.notes().unjudged);
}

}  // namespace hybridscan
