#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/row_panels.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/shrinkage_mixed/detail/panels.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::mixed {

/// Columns in panels of eight. A panel of small whole numbers, such as genotypes, takes a byte a value, exactly.
class ColumnPanels {
 public:
  static constexpr Index width = simd::widest;

  ColumnPanels() = default;

  /// `in_bytes` has an entry for each panel. The values start as zeros.
  ColumnPanels(Index rows, const std::vector<bool>& in_bytes) : stride_(simd::padded(rows)) {
    for (const bool small : in_bytes) {
      Index& used = small ? byte_count_ : double_count_;
      places_.push_back({small, used});
      used += width * stride_;
    }
    bytes_ = Buffer<std::int8_t>(byte_count_);
    doubles_ = Buffer<>(double_count_);
  }

  template <class Vector>
  static bool fits_bytes(const Vector& column) {
    return std::all_of(column.begin(), column.end(),
                       [](double x) { return std::abs(x) <= 127 && x == static_cast<int>(x); });
  }

  [[nodiscard]] bool in_bytes(Index column) const { return place_of(column).in_bytes; }
  [[nodiscard]] double byte_share() const {
    return static_cast<double>(byte_count_) / static_cast<double>(std::max<Index>(1, byte_count_ + double_count_));
  }

  void set(Index column, const Eigen::VectorXd& values) {
    if (in_bytes(column)) {
      std::transform(values.begin(), values.end(), &bytes_[start_of(column)],
                     [](double x) { return static_cast<std::int8_t>(x); });
    } else {
      std::copy(values.begin(), values.end(), &doubles_[start_of(column)]);
    }
  }

  /// out = factor * rows [first, first + count) of the column.
  void copy(Index column, Index first, Index count, double factor, double* out) const {
    if (in_bytes(column)) {
      const std::int8_t* from = &bytes_[start_of(column) + first];
      std::transform(from, from + count, out, [factor](std::int8_t x) { return factor * x; });
    } else {
      Eigen::VectorXd::Map(out, count) = factor * Eigen::VectorXd::Map(&doubles_[start_of(column) + first], count);
    }
  }

  // Below, `first` is a panel's first column, and r is padded to whole vectors.

  void dots(Index first, const double* r, double* out) const {
    if (in_bytes(first)) {
      HYBRIDSCAN_DISPATCH(panel_dots<std::int8_t>)(&bytes_[start_of(first)], stride_, r, out);
    } else {
      HYBRIDSCAN_DISPATCH(panel_dots<double>)(&doubles_[start_of(first)], stride_, r, out);
    }
  }

  void subtract(Index first, const double* steps, double* r) const {
    const Index start = start_of(first);
    const Index end = start + width * stride_;
    if (in_bytes(first)) {
      HYBRIDSCAN_DISPATCH(panel_subtract<std::int8_t>)(&bytes_[start], stride_, steps, byte_count_ - end, r);
    } else {
      HYBRIDSCAN_DISPATCH(panel_subtract<double>)(&doubles_[start], stride_, steps, double_count_ - end, r);
    }
  }

 private:
  struct Place {
    bool in_bytes;
    Index start;
  };

  [[nodiscard]] const Place& place_of(Index column) const { return places_[static_cast<std::size_t>(column / width)]; }
  [[nodiscard]] Index start_of(Index column) const { return place_of(column).start + column % width * stride_; }

  Index stride_ = 0;
  Index byte_count_ = 0;
  Index double_count_ = 0;
  std::vector<Place> places_;
  Buffer<std::int8_t> bytes_;
  Buffer<> doubles_;
};

}  // namespace hybridscan::detail::mixed
