#include "terminal.hpp"

#include <unistd.h>

#include <cmath>
#include <iostream>

#include <hybridscan/io/detail/highlights.hpp>

namespace cli {
namespace {

using hs::detail::decimals;
using hs::detail::rounded;
using hs::detail::text;

void print_outliers(const hs::RowFits& rows) {
  constexpr std::size_t most = 10;
  const auto outliers = rows.outliers();
  if (outliers.empty()) {
    std::cout << "\nNo row stands out as an outlier.\n";
    return;
  }
  std::vector<hs::detail::TextRow> table{{"line", "observed", "fitted", "weight"}};
  for (std::size_t i = 0; i < std::min(most, outliers.size()); ++i) {
    const Eigen::Index row = outliers[i];
    const auto place = [&](double value) {
      return hs::detail::rounded_beside(value, rows.observed[row] - rows.fitted[row]);
    };
    table.push_back({std::to_string(rows.line(row)), place(rows.observed[row]), place(rows.fitted[row]),
                     rounded(rows.weights[row], 2)});
  }
  std::cout << text("\nOutliers, which the fit gives little weight",
                    outliers.size() > most ? text(" (the first ", most, " of ", outliers.size(), ")") : "", ":\n")
            << hs::detail::aligned(table);
}

std::string duration(double seconds) {
  return seconds < 120 ? decimals(seconds, 0) + " s"
                       : (seconds < 7200 ? decimals(seconds / 60, 0) + " min" : decimals(seconds / 3600, 1) + " h");
}

}  // namespace

void warn(const std::vector<std::string>& warnings) {
  std::cout.flush();
  for (const auto& warning : warnings) {
    std::cerr << "Warning: " << warning << ".\n";
  }
}

void print_summary(const hs::Summary& summary) {
  const auto rows = hs::detail::highlights(summary, 30);
  std::cout << hs::Summary(rows);
  if (rows.size() < summary.rows().size()) {
    std::cout << "These are the general variables and the strongest effects; summary.csv in --output has all "
              << summary.rows().size() << ".\n";
  }
  std::cout << "MCSE is the error in the mean from sampling. ESS counts effective draws. R-hat near 1 says that the "
               "chains agree.\n";
}

void print_outcome(const Outcome& outcome, const hs::RowFits& rows) {
  const hs::Draws& draws = outcome.fit.draws;
  std::cout << text(outcome.model.title, ": ", hs::detail::printable(outcome.request.formula), "\n",
                    outcome.design.y.size(), " rows; ", draws.chains(),
                    draws.chains() == 1 ? " chain of " : " chains of ", draws.length(), " draws in ",
                    rounded(draws.record().sampling_seconds, 3), " s; sampler ", outcome.request.run.sampler,
                    "; vector instructions: ", hs::detail::simd::name_of(hs::detail::simd::active_path()), "\n\n");
  print_summary(outcome.fit.summary);
  std::cout << (outcome.model.caution.empty() ? "" : outcome.model.caution + ".\n");
  if (rows.weights.size() > 0) {
    print_outliers(rows);
  }
  if (const auto& loo = outcome.loo) {
    std::cout << text("\nLeave-one-out: elpd_loo ", decimals(loo->elpd, 1), " (SE ", decimals(loo->elpd_se, 1),
                      "), p_loo ", decimals(loo->effective_parameters, 1),
                      ". On the same rows, the model with the higher elpd_loo predicts better.\n");
  }
  if (outcome.request.mixed.certified) {
    std::cout << (outcome.model.changes.empty() ? "\n--certified had nothing to change.\n"
                                                : "\n--certified changed the prior:\n");
  }
  for (const auto& change : outcome.model.changes) {
    std::cout << "  " << change << '\n';
  }
  std::cout << '\n' << outcome.fit.certificate;
}

std::vector<std::string> run_warnings(const hs::Fit& fit, const std::optional<hs::Loo>& loo, const hs::Design& design,
                                      bool can_resume) {
  std::vector<std::string> warnings;
  if (fit.draws.record().ending == hs::Ending::time_limit) {
    warnings.push_back(text("the run reached its time cap (--max-seconds) before its target, and keeps the ",
                            fit.draws.length(), " draws a chain that it has; ",
                            can_resume ? "'hybridscan resume' continues it" : "raise the cap"));
  }
  if (fit.draws.record().ending == hs::Ending::memory_limit) {
    warnings.emplace_back(
        "the run stopped before its precision target, since more draws would fill half the memory; use --thin");
  }
  std::vector<std::string> unreliable;
  for (Eigen::Index row = 0; loo && row < loo->pareto_k.size(); ++row) {
    if (loo->pareto_k[row] > hs::Loo::pareto_k_limit) {
      unreliable.push_back(std::to_string(design.lines[static_cast<std::size_t>(row)]));
    }
  }
  if (!unreliable.empty()) {
    warnings.push_back(
        text("Pareto k is over 0.7 for ", unreliable.size(), " of the rows (lines ", hs::detail::listed(unreliable, 5),
             "): they sway the fit so much that elpd_loo is unreliable; refit without each to check it"));
  }
  return warnings;
}

ProgressBar::ProgressBar(bool wanted) : enabled_(wanted && ::isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (shown_) {
    std::cerr << "\r\033[K";
  }
}

void ProgressBar::show(const hs::Progress& progress) {
  constexpr double width = 30;
  if (!first_) {
    first_ = progress;
  }
  if (!enabled_ || progress.seconds < 1 || progress.done == first_->done) {
    return;
  }
  const double share = static_cast<double>(progress.done) / static_cast<double>(progress.planned);
  const double pace = (progress.seconds - first_->seconds) / static_cast<double>(progress.done - first_->done);
  std::string bar(static_cast<std::size_t>(share * width), '#');
  bar.resize(static_cast<std::size_t>(width), '.');
  std::cerr << text("\r", progress.warming_up ? "warm-up " : "sampling", " [", bar, "] ", decimals(100 * share, 0),
                    "%, about ", duration(pace * static_cast<double>(progress.planned - progress.done)), " left\033[K");
  shown_ = true;
}

}  // namespace cli
