#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include <hybridscan/chains/options.hpp>
#include <hybridscan/detail/text_table.hpp>

namespace hybridscan {

/// A progress bar with the time that is left. Give it each report of one run in turn.
class ProgressLine {
 public:
  /// Nothing in the first second. All lines have one length, so that each covers the last.
  std::optional<std::string> operator()(const Progress& progress) {
    constexpr double bar_width = 30;
    constexpr std::size_t line_width = 68;
    if (!first_) {
      first_ = progress;
    }
    if (progress.seconds < 1 || progress.done == first_->done) {
      return std::nullopt;
    }
    const double share = static_cast<double>(progress.done) / static_cast<double>(progress.planned);
    const double pace = (progress.seconds - first_->seconds) / static_cast<double>(progress.done - first_->done);
    std::string bar(static_cast<std::size_t>(share * bar_width), '#');
    bar.resize(static_cast<std::size_t>(bar_width), '.');
    std::string line =
        detail::text(progress.warming_up ? "warm-up " : "sampling", " [", bar, "] ", detail::decimals(100 * share, 0),
                     "%, about ", duration(pace * static_cast<double>(progress.planned - progress.done)), " left");
    line.resize(line_width, ' ');
    return line;
  }

 private:
  static std::string duration(double seconds) {
    using detail::decimals;
    return seconds < 120 ? decimals(seconds, 0) + " s"
                         : (seconds < 7200 ? decimals(seconds / 60, 0) + " min" : decimals(seconds / 3600, 1) + " h");
  }

  std::optional<Progress> first_;
};

}  // namespace hybridscan
