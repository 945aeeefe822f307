#pragma once

#include <algorithm>

#include <hybridscan/linalg/detail/row_panels.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/products.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// The residuals of many vectors of coefficients, in one pass over the rows.
class ResidualBatch {
 public:
  /// Calls visit(k, first row, number of rows, residuals) for each panel and each of `count` vectors that lie `step`
  /// apart. The residuals are padded with zeros to whole vectors, and `visit` may change them.
  template <class Visit>
  void operator()(const RowPanels& data, const double* coefficients, Index step, Index count, Visit visit) {
    const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
    for (Index first = 0; first < data.rows(); first += RowPanels::height) {
      const auto panel = data.panel(first);
      const Index stride = panel.outerStride();
      const double* response = panel.data() + data.predictors() * stride;
      for (Index k = 0; k < count; k += together) {
        const Index taken = std::min(together, count - k);
        map(response, -1, panel.data(), stride, data.predictors(), coefficients + k * step, step, taken,
            residuals_.data());
        for (Index i = 0; i < taken; ++i) {
          visit(k + i, first, panel.rows(), &residuals_[i * stride]);
        }
      }
    }
  }

 private:
  static constexpr Index together = 4;

  Buffer<> residuals_{together * RowPanels::height};
};

}  // namespace hybridscan::detail
