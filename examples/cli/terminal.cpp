#include "terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numeric>
#include <sstream>

#include <hybridscan/io/detail/highlights.hpp>
#include <hybridscan/io/detail/text_plots.hpp>

#include "results.hpp"

namespace cli {
namespace {

using hs::detail::counted;
using hs::detail::decimals;
using hs::detail::rounded;
using hs::detail::text;
using hs::detail::TextRow;

/// Broken between words to fit the terminal on standard error, with the later lines indented.
std::string wrapped(const std::string& sentence) {
  constexpr std::size_t widest = 110;
  ::winsize window{};
  const bool is_known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  const std::size_t width = is_known ? std::min<std::size_t>(window.ws_col, widest) : 80;
  std::istringstream words(sentence);
  std::string out;
  std::string line;
  words >> line;
  for (std::string word; words >> word;) {
    if (line.size() + 1 + word.size() >= width) {
      out += line + '\n';
      line = " ";
    }
    line += ' ' + word;
  }
  return out + line;
}

/// Aligned, without blanks at the ends of lines. An empty row is an empty line.
void print_table(const std::vector<TextRow>& rows) {
  std::istringstream lines(hs::detail::aligned(rows));
  for (std::string line; std::getline(lines, line);) {
    std::cout << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  }
}

/// The tables share their column widths.
void print_estimates(const hs::Summary& summary, const hs::detail::Outline& outline) {
  constexpr std::size_t most_rows = 40;
  constexpr std::size_t kept_rows = 16;
  std::vector<TextRow> lines;
  std::string notes;
  for (const auto* table : outline.tables()) {
    const auto shown = hs::detail::strongest(table->rows, most_rows, kept_rows);
    auto rows = hs::detail::table_of(shown);
    rows[0][0] = table->title;
    if (shown.size() < table->rows.size()) {
      rows[0][0] += text(", ", shown.size(), " of ", table->rows.size());
      notes += hs::detail::omission_note(summary, *table, shown.size()) + '\n';
    }
    lines.insert(lines.end(), rows.begin(), rows.end());
    lines.emplace_back();
  }
  print_table(lines);
  std::cout << notes << (notes.empty() ? "" : "summary.csv in --output has them all.\n")
            << "MCSE is the error in the mean from sampling. ESS counts effective draws. R-hat near 1 says that the "
               "chains agree.\n";
}

void print_groups(const std::vector<hs::detail::GroupEffects>& groups) {
  constexpr std::size_t most = 4;
  if (groups.empty()) {
    return;
  }
  std::vector<TextRow> lines;
  for (std::size_t i = 0; i < std::min(most, groups.size()); ++i) {
    const auto rows = hs::detail::text_plot(groups[i]);
    lines.emplace_back();
    lines.insert(lines.end(), rows.begin(), rows.end());
  }
  std::cout << text("\nGroup effects",
                    groups.size() > most ? text(" of the first ", most, " of ", groups.size(), " factors") : "",
                    ", highest to lowest. summary.csv in --output has every level.");
  print_table(lines);
}

/// What the reader must know of the prior before reading the estimates.
void print_remarks(const Outcome& outcome) {
  for (const auto& caution : outcome.model.cautions) {
    std::cout << caution << "\n\n";
  }
  if (outcome.request.mixed.certified) {
    std::cout << (outcome.model.changes.empty() ? "--certified had nothing to change.\n"
                                                : "--certified changed the prior:\n");
    for (const auto& change : outcome.model.changes) {
      std::cout << "  " << change << '\n';
    }
    std::cout << '\n';
  }
}

void print_outliers(const hs::RowFits& rows, bool has_warnings) {
  constexpr std::size_t most = 10;
  const auto outliers = rows.outliers();
  if (outliers.empty()) {
    std::cout << (has_warnings ? "" : text("\n", hs::detail::no_outlying_residual, "\n"));
    return;
  }
  std::vector<TextRow> table{{"line", "observed", "fitted", "weight"}};
  for (std::size_t i = 0; i < std::min(most, outliers.size()); ++i) {
    const Eigen::Index row = outliers[i];
    const auto place = [&](double value) {
      return hs::detail::rounded_beside(value, rows.observed[row] - rows.fitted[row]);
    };
    table.push_back({std::to_string(rows.line(row)), place(rows.observed[row]), place(rows.fitted[row]),
                     rounded(rows.weights[row], 2)});
  }
  std::cout << text("\nRows with an outlying residual, which the fit gives little weight",
                    outliers.size() > most ? text(" (the first ", most, " of ", outliers.size(), ")") : "", ":\n")
            << hs::detail::aligned(table);
}

void print_inclusion(const Outcome& outcome) {
  constexpr std::size_t most = 16;
  const auto shares = inclusion_probabilities(outcome);
  std::vector<std::size_t> order(shares.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t j) { return -shares[j]; });
  std::vector<TextRow> table{{"variable", "not zero"}};
  for (std::size_t i = 0; i < std::min(most, order.size()); ++i) {
    table.push_back({hs::detail::printable(outcome.model.selectable[order[i]]), decimals(shares[order[i]], 2)});
  }
  std::cout << "\nThe probability that a coefficient is not zero; inclusion.csv in --output has every column.\n";
  print_table(table);
}

std::string duration(double seconds) {
  return seconds < 120 ? decimals(seconds, 0) + " s"
                       : (seconds < 7200 ? decimals(seconds / 60, 0) + " min" : decimals(seconds / 3600, 1) + " h");
}

}  // namespace

void warn(const std::vector<std::string>& warnings) {
  std::cout.flush();
  const bool on_terminal = ::isatty(STDERR_FILENO) == 1;
  for (const auto& warning : warnings) {
    const std::string sentence = "Warning: " + warning + ".";
    std::cerr << (on_terminal ? wrapped(sentence) + "\n\n" : sentence + '\n');
  }
}

void print_summary(const hs::Summary& summary) {
  const hs::detail::Outline outline(summary);
  print_estimates(summary, outline);
  print_groups(outline.groups());
}

void print_outcome(const Outcome& outcome, const hs::RowFits& rows) {
  const hs::Draws& draws = outcome.fit.draws;
  std::cout << text(outcome.model.title, ": ", hs::detail::printable(outcome.request.formula), "\n",
                    outcome.design.y.size(), " rows; ", counted(draws.chains(), "chain"), " of ", draws.length(),
                    " draws in ", rounded(draws.record().sampling_seconds, 3), " s; sampler ",
                    outcome.request.run.sampler,
                    "; vector instructions: ", hs::detail::simd::name_of(hs::detail::simd::active_path()), "\n\n");
  print_remarks(outcome);
  print_summary(outcome.fit.summary);
  if (!outcome.model.selectable.empty()) {
    print_inclusion(outcome);
  }
  if (rows.weights.size() > 0) {
    print_outliers(rows, !outcome.warnings.empty());
  }
  if (const auto& loo = outcome.loo) {
    std::cout << text("\nLeave-one-out: elpd_loo ", decimals(loo->elpd, 1), " (SE ", decimals(loo->elpd_se, 1),
                      "), p_loo ", decimals(loo->effective_parameters, 1),
                      ". On the same rows, the model with the higher elpd_loo predicts better.\n");
  }
  const auto [proved, meaning] = outcome.fit.certificate.verdict();
  std::cout << '\n' << proved << "\n  " << meaning << '\n';
}

void print_closing(std::size_t warnings, const std::string& report) {
  std::cout << '\n';
  if (warnings > 0) {
    std::cout << "This fit has " << counted(warnings, "warning") << ", printed first on standard error.\n";
  }
  std::cout << (report.empty() ? "--output DIR saves the draws, a report and the certificate's conditions.\n"
                               : "The report is " + report + ". It and run.json hold the certificate's conditions.\n");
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
    if (loo->pareto_k[row] > loo->k_limit) {
      unreliable.push_back(std::to_string(design.lines[static_cast<std::size_t>(row)]));
    }
  }
  if (loo && !unreliable.empty()) {
    warnings.push_back(
        text("Pareto k is over ", rounded(loo->k_limit, 2), " for ", unreliable.size(), " of the rows (lines ",
             hs::detail::listed(unreliable, 5),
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
