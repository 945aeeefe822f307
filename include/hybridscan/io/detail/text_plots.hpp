#pragma once

// Group effects drawn in characters, for a terminal.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/io/detail/highlights.hpp>

namespace hybridscan::detail {

/// An axis of characters that holds 0 and every interval.
class TextAxis {
 public:
  explicit TextAxis(const std::vector<VariableSummary>& rows) {
    for (const auto& row : rows) {
      low_ = std::fmin(low_, row.interval().lower);
      high_ = std::fmax(high_, row.interval().upper);
    }
  }

  /// Empty but for a bar at 0.
  [[nodiscard]] std::string blank() const {
    std::string line(width, ' ');
    line[column(0)] = '|';
    return line;
  }

  [[nodiscard]] std::string interval(const VariableSummary& row) const {
    std::string line = blank();
    for (std::size_t at = column(row.interval().lower); at <= column(row.interval().upper); ++at) {
      line[at] = at == column(0) && !excludes_zero(row) ? '+' : '-';
    }
    line[column(row.q50)] = 'o';
    return line;
  }

  [[nodiscard]] std::size_t column(double value) const {
    const double share = std::fmin(1, std::fmax(0, (value - low_) / (high_ - low_)));
    return static_cast<std::size_t>(std::lround(share * (width - 1)));
  }

 private:
  static constexpr std::size_t width = 41;
  double low_ = 0;
  double high_ = 0;
};

/// A header and at most five rows: the two highest levels, a dot at the median of each of the middle ones, and the two
/// lowest.
inline std::vector<TextRow> text_plot(const GroupEffects& group) {
  constexpr std::size_t extremes = 2;
  const std::size_t count = group.levels.size();
  const TextAxis axis(group.levels);
  std::string zero = axis.blank();
  zero[axis.column(0)] = '0';
  const auto [lower, upper] = ends_of(group.levels);
  std::vector<TextRow> table{
      {text(shortened(group.stem, 32), ", ", counted(count, "level")), lower, "median", upper, zero}};
  std::string middle = axis.blank();
  for (std::size_t i = 0; i < count; ++i) {
    const auto& row = group.levels[i];
    if (count <= 2 * extremes + 1 || i < extremes || i >= count - extremes) {
      const auto place = [&](double value) { return rounded_beside(value, row.sd); };
      table.push_back({"  " + shortened(row.name, 30), place(row.interval().lower), place(row.q50),
                       place(row.interval().upper), axis.interval(row)});
    } else {
      middle[axis.column(row.q50)] = '.';
      if (i + 1 == count - extremes) {
        table.push_back({text("  (", count - 2 * extremes, " more)"), "", "", "", middle});
      }
    }
  }
  return table;
}

}  // namespace hybridscan::detail
