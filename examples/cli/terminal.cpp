#include "terminal.hpp"

#include <algorithm>
#include <iostream>
#include <sstream>

#include <hybridscan/analysis/show.hpp>

#include "messages.hpp"
#include "spelling.hpp"
#include "system.hpp"

namespace cli {
namespace {

constexpr const char* summary_file = "summary.csv in --output";

/// Broken between words to fit the terminal on standard error, with the later lines indented.
std::string wrapped(const std::string& sentence) {
  constexpr std::size_t widest = 110;
  const std::size_t width = std::min(terminal_width().value_or(80), widest);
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

}  // namespace

std::string one_line(const std::string& words) { return hs::printable(words, words.size()); }

void warn(const std::vector<std::string>& warnings) {
  std::cout.flush();
  const bool on_terminal = error_goes_to_terminal();
  for (const auto& warning : warnings) {
    const std::string sentence = "Warning: " + one_line(warning) + ".";
    std::cerr << (on_terminal ? wrapped(sentence) + "\n\n" : sentence + '\n');
  }
}

void print_summary(const hs::Summary& summary) { hs::print_estimates(std::cout, summary, summary_file); }

void print_result(const hs::Result& result, const std::string& report) {
  hs::print_result(std::cout, result,
                   {summary_file, "inclusion.csv in --output", "'hybridscan compare' ranks runs by it.", as_flag});
  print_closing(result.warnings.size(), report);
}

ProgressBar::ProgressBar(bool wanted) : enabled_(wanted && error_goes_to_terminal()) {}

ProgressBar::~ProgressBar() {
  if (shown_ > 0) {
    std::cerr << '\r' << std::string(shown_, ' ') << '\r';
  }
}

void ProgressBar::show(const hs::Progress& progress) {
  if (const auto line = line_(progress); line && enabled_) {
    std::cerr << '\r' + *line;
    shown_ = line->size();
  }
}

}  // namespace cli
