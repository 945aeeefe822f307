#pragma once

// Everything that the command says to a person.

#include <optional>
#include <string>
#include <vector>

#include <hybridscan/analysis/result.hpp>

namespace cli {

namespace hs = hybridscan;

/// hs::printable, at any length.
std::string one_line(const std::string& words);
/// On standard error: a line each, unless that is a terminal, where they are wrapped.
void warn(const std::vector<std::string>& warnings);
/// Coefficients, sds, other parameters and group effects.
void print_summary(const hs::Summary& summary, const std::string& formula = "", const std::string& ratios = "",
                   const hs::GlmmLayout& layout = {});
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
  bool shown_ = false;
  std::optional<hs::Progress> first_;
};

}  // namespace cli
