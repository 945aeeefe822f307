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
  std::vector<bool> is_far{};
  /// The far rows' total remoteness.
  double reach = 0;
  /// Whether the far rows hold much of what is known in some direction, and the others can be fitted alone.
  bool matters = false;

  /// `Matrix` is Eigen::MatrixXd.
  template <class Matrix, class X>
  static Leverage of(const X& x, const std::vector<Index>& columns) {
    const Index p = std::ssize(columns);
    Leverage found;
    if (3 * p <= x.rows() && static_cast<double>(x.rows() * p) * static_cast<double>(p) <= 2e9) {
      found.remoteness = RemotenessFinder<Matrix>(x, columns).find();
    }
    for (Index row = 0; row < x.rows(); ++row) {
      found.is_far.push_back(found.remoteness.is_far(row));
      if (found.is_far.back()) {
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
    std::vector<bool> named(is_far.size());
    for (std::size_t row = 0; row < named.size(); ++row) {
      named[row] = 100 * remoteness.of(static_cast<Index>(row)) > reach;
    }
    return far_rows_warning(remoteness, named, lines, shift);
  }
};

}  // namespace hybridscan::detail
