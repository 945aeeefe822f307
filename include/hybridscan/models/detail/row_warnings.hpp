#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/models/detail/far_rows.hpp>

namespace hybridscan::detail {

/// "lines 12, 21" if the file's lines are known, and otherwise "rows 11, 20", counted from 1.
inline std::string rows_named(const std::vector<Index>& rows, const std::vector<std::int64_t>& lines) {
  std::vector<std::string> numbers;
  for (const Index row : rows) {
    append_one(numbers, text(lines.empty() ? row + 1 : lines[static_cast<std::size_t>(row)]));
  }
  return text(lines.empty() ? "row" : "line", rows.size() == 1 ? " " : "s ", listed(numbers, 12));
}

inline std::string too_many_outliers_warning(const std::vector<Index>& rows, const std::vector<std::int64_t>& lines) {
  return text("there are too many outliers for these errors (", rows_named(rows, lines),
              "), so they set sigma and the width of every interval; check them, or use t errors with a small nu");
}

/// How one coefficient differs between two fits.
struct Shift {
  std::string name{};
  double from = 0;
  double to = 0;
  double sd = 1;
  bool is_intercept = true;

  [[nodiscard]] double size() const { return std::abs(to - from) / sd; }

  /// A slope says more than the intercept that moves with it.
  [[nodiscard]] bool outranks(const Shift& other) const {
    return size() * (is_intercept ? 0.7 : 1) >= other.size() * (other.is_intercept ? 0.7 : 1);
  }
};

/// For the shift from a fit to all rows to one without some that X alone picked, in the second's standard deviations.
/// If the model holds, its variance is under 1 (Hausman, 1978).
inline bool is_beyond_chance(const Shift& shift, Index coefficients, double freedom) {
  return shift.size() > std::sqrt(7 + 2 * std::log(static_cast<double>(coefficients))) * (1 + 4 / freedom);
}

/// Names the far rows that are `outlying` in the fit without them, or all of them if none is.
inline std::string far_rows_warning(const Remoteness& remoteness, const std::vector<bool>& outlying,
                                    const std::vector<std::int64_t>& lines, const Shift& shift) {
  std::vector<Index> far;
  std::vector<Index> culprits;
  for (Index row = 0; row < std::ssize(outlying); ++row) {
    if (remoteness.is_far(row)) {
      far.push_back(row);
      if (outlying[static_cast<std::size_t>(row)]) {
        culprits.push_back(row);
      }
    }
  }
  return text("rows far out in the predictors decide the fit (", rows_named(culprits.empty() ? far : culprits, lines),
              "): without the far rows ", printable(shift.name), " is ", rounded(shift.to, 3), ", not ",
              rounded(shift.from, 3), ". Check them for errors and missing-value codes, or transform the predictor");
}

}  // namespace hybridscan::detail
