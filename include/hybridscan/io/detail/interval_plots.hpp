#pragma once

// Medians and intervals, one above another, as SVG.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <hybridscan/io/detail/highlights.hpp>
#include <hybridscan/io/detail/svg.hpp>

namespace hybridscan::detail {

/// Lines are filled from the top.
class IntervalPlot {
 public:
  /// The axis holds 0 and all of `rows`. Labels are cut to `letters`.
  IntervalPlot(const std::vector<VariableSummary>& rows, std::size_t lines, double width, std::size_t letters)
      : next_(static_cast<double>(lines)),
        letters_(letters),
        plot_(width, 56 + 17 * next_, axis_for(rows), {0.5, next_ + 0.5, "", false},
              30 + 6.5 * static_cast<double>(letters)) {
    plot_.segment(0, 0, 0, next_ + 1, grey, 1);
  }

  /// A labelled line for each row.
  void add(std::span<const VariableSummary> rows) {
    for (const auto& row : rows) {
      plot_.label_row(next_, shortened(row.name, letters_));
      plot_.segment(row.interval().lower, next_, row.interval().upper, next_, colour_of(row), 2.5);
      plot_.dot(row.q50, next_--, colour_of(row), 4);
    }
  }

  /// Sorted rows squeezed into `lines`, with a curve through their medians. Of many, evenly spaced ones are drawn.
  void add_band(std::span<const VariableSummary> rows, std::size_t lines) {
    constexpr Index most = 150;
    const Index drawn = std::min<Index>(std::ssize(rows), most);
    const double last = next_ - static_cast<double>(lines - 1);
    const Eigen::VectorXd heights = Eigen::VectorXd::LinSpaced(drawn, next_, last);
    Eigen::VectorXd medians(drawn);
    for (Index i = 0; i < drawn; ++i) {
      const auto& row = rows[static_cast<std::size_t>(i * (std::ssize(rows) - 1) / std::max<Index>(drawn - 1, 1))];
      plot_.segment(row.interval().lower, heights[i], row.interval().upper, heights[i], colour_of(row),
                    drawn > most / 2 ? 0.6 : 1);
      medians[i] = row.q50;
    }
    plot_.line(medians, heights, "#1f2933");
    plot_.label_row((next_ + last) / 2, text(rows.size(), " more"));
    next_ = last - 1;
  }

  [[nodiscard]] std::string svg(const std::string& description) const { return plot_.svg(description); }

 private:
  static constexpr const char* grey = "#7b8794";

  static const char* colour_of(const VariableSummary& row) { return excludes_zero(row) ? series_colour(0) : grey; }

  static Axis axis_for(const std::vector<VariableSummary>& rows) {
    Axis axis{0, 0, text("median and ", percent(level_of(rows)), " interval")};
    for (const auto& row : rows) {
      axis.low = std::fmin(axis.low, row.interval().lower);
      axis.high = std::fmax(axis.high, row.interval().upper);
    }
    return axis;
  }

  double next_;
  std::size_t letters_;
  Plot plot_;
};

/// The length of the longest name, within limits.
inline std::size_t label_letters(const std::vector<VariableSummary>& rows, std::size_t least, std::size_t most) {
  for (const auto& row : rows) {
    least = std::max(least, row.name.size());
  }
  return std::min(least, most);
}

inline std::string coefficients_plot(const std::vector<VariableSummary>& rows) {
  IntervalPlot plot(rows, rows.size(), 930, label_letters(rows, 12, 40));
  plot.add(rows);
  return plot.svg("intervals of the coefficients");
}

/// Labels every level of a small factor, and the extremes of a large one.
inline std::string group_plot(const GroupEffects& group) {
  constexpr std::size_t most_labelled = 40;
  constexpr std::size_t extremes = 6;
  constexpr std::size_t band = 12;
  const std::span levels(group.levels);
  const bool fits = levels.size() <= most_labelled;
  IntervalPlot plot(group.levels, fits ? levels.size() : 2 * extremes + band, 465,
                    label_letters(group.levels, fits ? 3 : 8, 22));
  if (fits) {
    plot.add(levels);
  } else {
    plot.add(levels.first(extremes));
    plot.add_band(levels.subspan(extremes, levels.size() - 2 * extremes), band);
    plot.add(levels.last(extremes));
  }
  return plot.svg("sorted effects of " + printable(group.stem));
}

}  // namespace hybridscan::detail
