#pragma once

namespace hybridscan {

/// How all coefficients and effects are drawn at once. Each gives the same distribution.
enum class ThetaDraw {
  /// The cheapest for the problem's shape.
  automatic,
  /// From the cached W'W, in O((p + q)^3).
  cholesky,
  /// In O(N^2 (p + q)), for many more columns than rows.
  wide,
  /// Eliminates Z first and keeps it sparse, for many levels.
  sparse
};

}  // namespace hybridscan
