#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <hybridscan/models/detail/row_warnings.hpp>

namespace hybridscan::detail {

/// The rows that are far out in some columns. None is sought where the rows are too few or the search is costly.
struct Leverage {
  Remoteness remoteness{};
  std::vector<Index> near{};
  Index rows = 0;
  /// The far rows' total remoteness.
  double reach = 0;
  /// Whether the far rows hold much of what is known in some direction, and the others can be fitted alone.
  bool matters = false;

  static Leverage of(const MatrixView& x, const std::vector<Index>& columns) {
    const Index p = std::ssize(columns);
    Leverage found{.rows = x.rows()};
    if (3 * p <= x.rows() && static_cast<double>(x.rows() * p) * static_cast<double>(p) <= 2e9) {
      found.remoteness = RemotenessFinder(x, columns).find();
    }
    for (Index row = 0; row < x.rows(); ++row) {
      if (found.remoteness.is_far(row)) {
        found.reach += found.remoteness.of(row);
      } else {
        found.near.push_back(row);
      }
    }
    found.matters = 50 * found.reach >= static_cast<double>(x.rows()) && std::ssize(found.near) >= p + 3;
    return found;
  }

  /// Names the rows that hold a hundredth of the far rows' pull.
  [[nodiscard]] std::string warning(const std::vector<std::int64_t>& lines, const Shift& shift) const {
    std::vector<bool> named(static_cast<std::size_t>(rows));
    for (std::size_t row = 0; row < named.size(); ++row) {
      named[row] = 100 * remoteness.of(static_cast<Index>(row)) > reach;
    }
    return far_rows_warning(remoteness, named, lines, shift);
  }
};

}  // namespace hybridscan::detail
