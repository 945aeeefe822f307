#pragma once

// Everything that the command says to a person.

#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/analysis/progress_line.hpp>
#include <hybridscan/analysis/result.hpp>

namespace cli {

namespace hs = hybridscan;

/// hs::printable, at any length.
std::string one_line(const std::string& words);
/// On standard error: a line each, unless that is a terminal, where they are wrapped.
void warn(const std::vector<std::string>& warnings);
/// Coefficients, sds, other parameters and group effects.
void print_summary(const hs::Summary& summary);
/// `report` is the report's path, or empty if there is none.
void print_result(const hs::Result& result, const std::string& report);

/// On standard error, if that is a terminal and the run takes more than a second.
class ProgressBar {
 public:
  explicit ProgressBar(bool wanted);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(const hs::Progress& progress);

 private:
  bool enabled_;
  std::size_t shown_ = 0;
  hs::ProgressLine line_;
};

}  // namespace cli
