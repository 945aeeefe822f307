#pragma once

// Everything that the command says to a person.

#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/io/row_fits.hpp>

#include "records.hpp"

namespace cli {

/// On standard error: a line each, unless that is a terminal, where they are wrapped.
void warn(const std::vector<std::string>& warnings);
/// Coefficients, sds, other parameters and group effects.
void print_summary(const hs::Summary& summary);
void print_outcome(const Outcome& outcome, const hs::RowFits& rows);
/// Recalls the warnings, which may have scrolled away, and says where the rest is. `report` is empty if there is none.
void print_closing(std::size_t warnings, const std::string& report);

/// Why a run stopped short, and rows whose leave-one-out estimate is unreliable.
std::vector<std::string> run_warnings(const hs::Fit& fit, const std::optional<hs::Loo>& loo, const hs::Design& design,
                                      bool can_resume);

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
