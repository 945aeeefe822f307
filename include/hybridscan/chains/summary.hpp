#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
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

/// The largest of many R-hats grows by chance alone. This limit grows as that does, so that chains of one quality pass
/// as often with thousands of variables as with a hundred.
inline double rhat_limit_among(std::size_t variables) {
  const double growth = 0.13 * std::log(std::max(1.0, static_cast<double>(variables) / 100));
  return rhat_limit + std::floor(10 * growth) / 1000;
}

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

/// Each chain holds `length` draws one after another, with a value for every name.
inline std::vector<VariableSummary> summarize_each(const std::vector<std::string>& names, int threads,
                                                   const std::vector<const double*>& chains, Index length) {
  // Neighbours share cache lines, so they are gathered in one pass.
  const Index total = length * std::ssize(chains);
  const Index together = total > 100'000 ? 1 : std::clamp<Index>(std::ssize(names) / 16, 1, 16);
  const Index jobs = (std::ssize(names) + together - 1) / together;
  std::vector<VariableSummary> rows(names.size());
  std::vector<Analysis> workspaces(static_cast<std::size_t>(thread_count(threads, jobs)));
  std::vector<std::vector<double>> gathered(workspaces.size());
  parallel_for(jobs, threads, [&](Index job, int worker) {
    const Index first = job * together;
    const Index count = std::min(together, std::ssize(names) - first);
    const Index stride = total + 8;
    gathered[static_cast<std::size_t>(worker)].resize(static_cast<std::size_t>(together * stride));
    double* const values = gathered[static_cast<std::size_t>(worker)].data();
    double* out = values;
    for (const double* chain : chains) {
      for (Index draw = 0; draw < length; ++draw, ++out) {
        for (Index k = 0; k < count; ++k) {
          out[k * stride] = chain[draw * std::ssize(names) + first + k];
        }
      }
    }
    for (Index i = first; i < first + count; ++i) {
      Analysis& analysis = workspaces[static_cast<std::size_t>(worker)].of(
          Eigen::Map<const Eigen::MatrixXd>(values + (i - first) * stride, length, std::ssize(chains)));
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
    const double limit = detail::rhat_limit_among(rows_.size());
    const auto report = [&](const std::string& problem, const char* remedy, auto affected) {
      auto names = names_where(affected);
      std::erase_if(names, [&](const std::string& name) { return std::ranges::count(unjudged_, name) > 0; });
      if (!names.empty()) {
        found.push_back(detail::text(problem, " for ", detail::listed(names, 4), ": ", remedy));
      }
    };
    report("R-hat is over " + detail::rounded(limit, 4),
           "the chains disagree, so do not rely on these results; use more warm-up and more draws",
           [limit](const auto& row) { return row.rhat > limit; });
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
  std::vector<const double*> chains(static_cast<std::size_t>(draws.chains()));
  std::ranges::generate(chains, [&, chain = Eigen::Index{0}]() mutable { return draws.chain(chain++).data(); });
  return Summary(detail::summarize_each(draws.names(), threads, chains, draws.length()), draws.notes().unjudged);
}

}  // namespace hybridscan
