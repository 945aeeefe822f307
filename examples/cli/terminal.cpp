#include "terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <sstream>

#include <boost/algorithm/string/join.hpp>

#include <hybridscan/io/print.hpp>
#include <hybridscan/vector_instructions.hpp>

#include "messages.hpp"

namespace cli {
namespace {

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

/// What the reader must know of the prior before reading the estimates.
void print_remarks(const hs::Result& result) {
  for (const auto& remark : result.remarks) {
    std::cout << one_line(remark) << "\n\n";
  }
  if (result.recipe.request.certified) {
    std::cout << (result.recipe.changes.empty() ? "--certified had nothing to change.\n"
                                                : "--certified changed the prior:\n");
    for (const auto& change : result.recipe.changes) {
      std::cout << "  " << one_line(change) << '\n';
    }
    std::cout << '\n';
  }
}

void print_priors(const std::vector<std::string>& priors) {
  constexpr std::size_t most = 12;
  std::cout << (priors.empty() ? "" : "\nPriors\n");
  for (std::size_t i = 0; i < std::min(most, priors.size()); ++i) {
    std::cout << "  " << one_line(priors[i]) << '\n';
  }
  std::cout << (priors.size() > most ? text("  and ", priors.size() - most, " more, in the report\n") : "");
}

std::string counted(std::size_t count, const char* noun) { return text(count, ' ', noun, count == 1 ? "" : "s"); }

/// Recalls the warnings, which may have scrolled away, and says where the rest is.
void print_closing(std::size_t warnings, const std::string& report) {
  std::cout << '\n';
  if (warnings > 0) {
    std::cout << "This fit has " << counted(warnings, "warning") << ", printed first on standard error.\n";
  }
  std::cout << (report.empty()
                    ? "--output DIR saves the draws, a report and the certificate's conditions.\n"
                    : "The report is " + one_line(report) + ". It and run.json hold the certificate's conditions.\n");
}

std::string duration(double seconds) {
  return seconds < 120 ? decimals(seconds, 0) + " s"
                       : (seconds < 7200 ? decimals(seconds / 60, 0) + " min" : decimals(seconds / 3600, 1) + " h");
}

}  // namespace

std::string one_line(const std::string& words) { return hs::printable(words, words.size()); }

void warn(const std::vector<std::string>& warnings) {
  std::cout.flush();
  const bool on_terminal = ::isatty(STDERR_FILENO) == 1;
  for (const auto& warning : warnings) {
    const std::string sentence = "Warning: " + one_line(warning) + ".";
    std::cerr << (on_terminal ? wrapped(sentence) + "\n\n" : sentence + '\n');
  }
}

void print_summary(const hs::Summary& summary, const std::string& formula, const std::string& ratios,
                   const hs::GlmmLayout& layout) {
  hs::print_estimates(std::cout, summary, "summary.csv in --output", formula, ratios, layout);
}

void print_result(const hs::Result& result, const std::string& report) {
  const hs::Request& request = result.recipe.request;
  const hs::Draws& draws = result.fit.draws;
  std::cout << text(one_line(result.title), ": ", hs::printable(request.formula), "\n", result.row_numbers.size(),
                    " rows; ", counted(static_cast<std::size_t>(draws.chains()), "chain"), " of ", draws.length(),
                    " draws in ", rounded(draws.record().sampling_seconds, 3), " s; sampler ", request.sampling.sampler,
                    "; vector instructions: ", hs::vector_instructions(), "\n\n");
  print_remarks(result);
  print_summary(result.fit.summary, request.formula + boost::join(request.unshrunk, "+"), result.ratios,
                result.recipe.layout);
  if (!result.selectable.empty()) {
    hs::print_inclusion(std::cout, draws, result.selectable, "inclusion.csv in --output");
  }
  if (result.rows.weights.size() > 0) {
    hs::print_outliers(std::cout, result.rows, !result.warnings.empty());
  }
  if (const auto& loo = result.loo) {
    std::cout << text("\nLeave-one-out: elpd_loo ", decimals(loo->elpd, 1), " (SE ", decimals(loo->elpd_se, 1),
                      "), p_loo ", decimals(loo->effective_parameters, 1),
                      ". 'hybridscan compare' ranks runs by it.\n");
  }
  print_priors(result.priors);
  const auto [proved, meaning] = result.fit.certificate.verdict();
  std::cout << '\n' << proved << "\n  " << meaning << '\n';
  print_closing(result.warnings.size(), report);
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
