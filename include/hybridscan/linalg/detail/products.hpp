#pragma once

#include <algorithm>
#include <concepts>

#include <hybridscan/linalg/detail/row_panels.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/products.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// left * right, where `left` has a row for each row of the data. It takes a strip of rows at a time, which stays in
/// the cache.
inline Eigen::MatrixXd large_product(const MatrixView& left, const MatrixView& right) {
  eigen_assert(left.cols() == right.rows());
  constexpr Index height = 4 * simd::widest;
  Eigen::MatrixXd out(left.rows(), right.cols());
  const Buffer<> zeros(height);
  Buffer<> strip(height * left.cols());
  Buffer<> products(height * right.cols());
  const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
  for (Index first = 0; first < left.rows(); first += height) {
    const Index count = std::min(height, left.rows() - first);
    strip.matrix(height, left.cols()).topRows(count) = left.middleRows(first, count);
    map(zeros.data(), 1, strip.data(), height, left.cols(), right.data(), right.outerStride(), right.cols(),
        products.data());
    out.middleRows(first, count) = products.matrix(height, right.cols()).topRows(count);
  }
  return out;
}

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

  /// Calls visit(k, first row, residuals) for each panel and each column k of `coefficients`, whose leading rows are
  /// read. The residuals are a VectorRef that `visit` may change, and zeros follow them up to a whole vector.
  template <std::invocable<Index, Index, VectorRef> Visit>
  void operator()(const RowPanels& data, const MatrixView& coefficients, Visit visit) {
    (*this)(data, coefficients.data(), coefficients.outerStride(), coefficients.cols(),
            [&](Index k, Index first, Index rows, double* r) {
              Eigen::Map<Eigen::VectorXd> residuals(r, rows);
              visit(k, first, VectorRef(residuals));
            });
  }

 private:
  static constexpr Index together = 4;

  Buffer<> residuals_{together * RowPanels::height};
};

}  // namespace hybridscan::detail
