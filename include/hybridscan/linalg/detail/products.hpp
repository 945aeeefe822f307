#pragma once

// Products of matrices that have a row for each row of the data, with the widest instructions that the processor has.

#include <algorithm>
#include <concepts>

#include <hybridscan/detail/stop_points.hpp>
#include <hybridscan/linalg/detail/row_panels.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/products.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// left * right. It takes a strip of rows at a time, which stays in the cache.
inline Eigen::MatrixXd large_product(const MatrixView& left, const MatrixView& right) {
  eigen_assert(left.cols() == right.rows());
  constexpr Index height = 4 * simd::widest;
  Eigen::MatrixXd out(left.rows(), right.cols());
  const Buffer<> zeros(height);
  Buffer<> strip(height * left.cols());
  Buffer<> products(height * right.cols());
  const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
  for (Index first = 0; first < left.rows(); first += height) {
    stop_point();
    const Index count = std::min(height, left.rows() - first);
    strip.matrix(height, left.cols()).topRows(count) = left.middleRows(first, count);
    map(zeros.data(), 1, strip.data(), height, left.cols(), right.data(), right.outerStride(), right.cols(),
        products.data());
    out.middleRows(first, count) = products.matrix(height, right.cols()).topRows(count);
  }
  return out;
}

/// out = y - x * coefficients, for an x without gaps whose rows fill whole vectors.
inline void subtract_product(const VectorView& y, const MatrixView& x, const VectorView& coefficients, VectorRef out) {
  eigen_assert(x.outerStride() == x.rows() && x.rows() % simd::widest == 0 && x.cols() == coefficients.size());
  HYBRIDSCAN_DISPATCH(map_vectors)(y.data(), -1, x.data(), x.rows(), x.cols(), coefficients.data(), 0, 1, out.data());
}

/// Forms X' W X a panel of rows at a time, and keeps the work space for that.
class GramAccumulator {
 public:
  explicit GramAccumulator(Index columns) : panel_(height * columns) {}

  /// Adds x' diag(weights) x to the lower triangle of `gram`. Empty weights are all 1.
  void add(const MatrixView& x, const VectorView& weights, Eigen::MatrixXd& gram) {
    const auto add_panel = HYBRIDSCAN_DISPATCH(add_panel_gram);
    for (Index first = 0; first < x.rows() && x.cols() > 0; first += height) {
      stop_point();
      const Index rows = std::min(height, x.rows() - first);
      const Index stride = simd::padded(rows);
      if (weights.size() == 0) {
        weights_.head(rows).setOnes();
      } else {
        weights_.head(rows) = weights.segment(first, rows);
      }
      weights_.segment(rows, stride - rows).setZero();
      for (Index j = 0; j < x.cols(); ++j) {
        std::copy_n(x.col(j).data() + first, rows, &panel_[j * stride]);  // memmove is wider than Eigen's copy
      }
      add_panel(panel_.data(), stride, x.cols(), &panel_[(x.cols() - 1) * stride], weights_.data(), 0, gram.data(),
                gram.rows());
    }
  }

 private:
  static constexpr Index height = RowPanels::height;

  Buffer<> panel_;
  Buffer<> weights_{height};
};

/// The whole of x' diag(weights) x. Empty weights are all 1.
inline Eigen::MatrixXd large_gram(const MatrixView& x, const VectorView& weights = Eigen::VectorXd()) {
  Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(x.cols(), x.cols());
  GramAccumulator(x.cols()).add(x, weights, lower);
  return lower.selfadjointView<Eigen::Lower>();
}

/// The residuals of many vectors of coefficients, in one pass over the rows.
class ResidualBatch {
 public:
  /// Calls visit(k, first row, residuals) for each panel and each column k of `coefficients`, whose leading rows are
  /// read. The residuals are a VectorRef that `visit` may change, and zeros follow them up to a whole vector.
  template <std::invocable<Index, Index, VectorRef> Visit>
  void operator()(const RowPanels& data, const MatrixView& coefficients, Visit visit) {
    const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
    for (Index first = 0; first < data.rows(); first += RowPanels::height) {
      const auto panel = data.panel(first);
      const Index stride = panel.outerStride();
      for (Index k = 0; k < coefficients.cols(); k += together) {
        const Index count = std::min(together, coefficients.cols() - k);
        map(panel.col(data.predictors()).data(), -1, panel.data(), stride, data.predictors(),
            coefficients.col(k).data(), coefficients.outerStride(), count, residuals_.data());
        for (Index i = 0; i < count; ++i) {
          visit(k + i, first, VectorRef(residuals_.segment(i * stride, panel.rows())));
        }
      }
    }
  }

 private:
  static constexpr Index together = 4;

  Buffer<> residuals_{together * RowPanels::height};
};

}  // namespace hybridscan::detail
