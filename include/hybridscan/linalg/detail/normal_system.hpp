#pragma once

#include <algorithm>
#include <stdexcept>

#include <hybridscan/detail/simd/buffer.hpp>
#include <hybridscan/detail/stop_points.hpp>
#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/variates.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/cholesky.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// A positive definite A and a vector b, for solving A x = b and drawing from N(A^-1 b, A^-1) without allocating.
/// b' is kept as an extra row under A, so that factoring A = L L' also turns b into L^-1 b.
class NormalSystem {
 public:
  NormalSystem() = default;
  explicit NormalSystem(Index size)
      : size_(size), stride_(stride_for(size)), values_(stride_ * simd::padded(size)), inverse_diagonal_(size) {}

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index stride() const { return stride_; }

  /// A, of which only the lower triangle is read.
  [[nodiscard]] auto precision() { return values_.matrix(stride_, size_).topRows(size_); }
  /// b'.
  [[nodiscard]] auto linear() { return values_.matrix(stride_, size_).row(size_); }
  /// A over b'.
  [[nodiscard]] StridedMatrix augmented() { return {values_.data(), size_ + 1, size_, Eigen::OuterStride<>(stride_)}; }

  void set_zero() { values_.head(stride_ * simd::padded(size_)).setZero(); }

  /// A = S gram S + diag(0, I), with S = diag(scales). That is the precision of coefficients divided by their prior
  /// standard deviations, of which the first `flat` have a flat prior. `gram` may be precision() itself.
  void set_standardized_precision(const MatrixView& gram, const VectorView& scales, Index flat) {
    for (Index j = 0; j < size_; ++j) {
      const Index rows = size_ - j / simd::widest * simd::widest;
      multiply_entries(gram.col(j).tail(rows), scales.tail(rows), precision().col(j).tail(rows), scales[j]);
    }
    precision().diagonal().tail(size_ - flat).array() += 1;
  }

  /// A += sign U U' and b += sign U v, where `columns` has stride() rows: those of U, then v', then zeros.
  void add_outer_products(const MatrixView& columns, double sign) {
    eigen_assert(columns.outerStride() == stride_);
    const auto add = HYBRIDSCAN_DISPATCH(add_outer_products);
    add(values_.data(), columns.data(), stride_, columns.cols(), sign, simd::padded(size_ + 1), 0, size_);
  }

  [[nodiscard]] bool try_factor() {
    stop_point();
    const auto factor = HYBRIDSCAN_DISPATCH(cholesky);
    return factor(values_.data(), stride_, size_, simd::padded(size_ + 1), inverse_diagonal_.data());
  }

  void factor() {
    if (!try_factor()) {
      throw std::runtime_error(
          "a precision matrix is not positive definite in double precision; if predictors are nearly collinear under a "
          "very weak prior, centre them, drop one, or tighten the prior");
    }
  }

  // The rest need a factored system.

  /// L, in the lower triangle.
  [[nodiscard]] ConstStridedMatrix root() const {
    return {values_.data(), size_, size_, Eigen::OuterStride<>(stride_)};
  }

  /// b' A^-1 b.
  [[nodiscard]] double explained() const { return whitened_linear().squaredNorm(); }

  [[nodiscard]] double half_log_determinant() const { return -inverse_diagonal_.head(size_).array().log().sum(); }

  /// out = A^-1 b.
  void solve(VectorRef out) const {
    out = whitened_linear();
    colour(out);
  }

  /// values = L^-1 values.
  void whiten(VectorRef values) const { root().triangularView<Eigen::Lower>().solveInPlace(values); }

  /// values = L'^-1 values.
  void colour(VectorRef values) const {
    eigen_assert(values.size() == size_);
    HYBRIDSCAN_DISPATCH(back_substitute)(values_.data(), stride_, size_, inverse_diagonal_.data(), values.data());
  }

  /// The rows and columns [first, first + count) of A^-1.
  [[nodiscard]] Eigen::MatrixXd inverse_block(Index first, Index count) const {
    Eigen::MatrixXd columns = Eigen::MatrixXd::Identity(size_, size_).middleCols(first, count);
    root().triangularView<Eigen::Lower>().solveInPlace(columns);
    return columns.transpose() * columns;
  }

  /// out ~ N(mean_factor A^-1 b, sd^2 A^-1).
  template <BitGenerator Rng>
  void draw(double sd, VectorRef out, Rng& rng, double mean_factor = 1) const {
    if (size_ < simd::widest) {
      std::generate(out.begin(), out.end(), [&] { return standard_normal(rng); });
    } else {
      fill_normal(out, rng);
    }
    out = mean_factor * whitened_linear() + sd * out;
    colour(out);
  }

 private:
  /// An odd number of cache lines, so that neighbouring columns fall in different cache sets.
  static Index stride_for(Index size) { return simd::padded(size + 1) | simd::widest; }

  /// L^-1 b.
  [[nodiscard]] Eigen::Map<const Eigen::VectorXd, 0, Eigen::InnerStride<>> whitened_linear() const {
    return {values_.data() + size_, size_, Eigen::InnerStride<>(stride_)};
  }

  Index size_ = 0;
  Index stride_ = 0;
  Buffer<> values_;
  Buffer<> inverse_diagonal_;
};

}  // namespace hybridscan::detail
