#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include <hybridscan/detail/simd/buffer.hpp>
#include <hybridscan/linalg/detail/row_loops.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/gram.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// The matrix [X y], cut into blocks of rows that each lie in one piece of memory and fit the cache. One visit to a
/// panel gives its residuals and its share of the weighted Gram matrix. Padding rows are zero.
class RowPanels {
 public:
  /// Not a power of two, which would map a panel's columns to the same cache sets.
  static constexpr Index height = 224;

  RowPanels() = default;
  RowPanels(Index rows, Index predictors)
      : rows_(rows), columns_(predictors + 1), values_(simd::padded(rows) * columns_) {}

  /// The last column of `data` is y.
  explicit RowPanels(const MatrixView& data) : RowPanels(data.rows(), data.cols() - 1) {
    for (Index first = 0; first < rows_; first += height) {
      panel(first) = data.middleRows(first, rows_at(first));
    }
  }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index predictors() const { return columns_ - 1; }

  /// The number of rows in the panel that starts at row `first`, a multiple of `height`.
  [[nodiscard]] Index rows_at(Index first) const { return std::min(height, rows_ - first); }

  [[nodiscard]] StridedMatrix panel(Index first) {
    return {&values_[first * columns_], rows_at(first), columns_, Eigen::OuterStride<>(stride_at(first))};
  }

  [[nodiscard]] ConstStridedMatrix panel(Index first) const {
    return {&values_[first * columns_], rows_at(first), columns_, Eigen::OuterStride<>(stride_at(first))};
  }

  /// Its predictors, and then its response.
  [[nodiscard]] Eigen::VectorXd row(Index i) const { return panel(i - i % height).row(i % height); }
  void set_row(Index i, const Eigen::VectorXd& values) { panel(i - i % height).row(i % height) = values; }

  /// out = y - X coefficients, for one panel. Like the buffers below, `out` has room for `height` rows.
  void residuals(Index first, const VectorView& coefficients, Buffer<>& out) const {
    eigen_assert(coefficients.size() == predictors());
    const auto find = HYBRIDSCAN_DISPATCH(panel_residuals);
    find(&values_[first * columns_], stride_at(first), columns_, coefficients.data(), out.data());
  }

  using GramShortcut =
      std::function<void(Index first, const VectorView& r, const VectorView& weights, Eigen::MatrixXd& gram)>;

  /// It stands in for add_gram, so take it away before you change X.
  void set_shortcut(GramShortcut shortcut) { shortcut_ = std::move(shortcut); }

  /// Adds one panel's [X r]' diag(weights) [X r] to the lower triangle of `gram`. Start from 0 and add every panel, in
  /// order: a shortcut may leave the work to the last.
  void add_gram(Index first, const Buffer<>& r, const Buffer<>& weights, Eigen::MatrixXd& gram) const {
    if (shortcut_) {
      shortcut_(first, r.head(rows_at(first)), weights.head(rows_at(first)), gram);
      return;
    }
    const Index upcoming = first + height < rows_ ? stride_at(first + height) * columns_ : 0;
    const auto add = HYBRIDSCAN_DISPATCH(add_panel_gram);
    add(&values_[first * columns_], stride_at(first), columns_, r.data(), weights.data(), upcoming, gram.data(),
        gram.rows());
  }

 private:
  [[nodiscard]] Index stride_at(Index first) const { return simd::padded(rows_at(first)); }

  Index rows_ = 0;
  Index columns_ = 1;
  Buffer<> values_;
  GramShortcut shortcut_;
};

}  // namespace hybridscan::detail
