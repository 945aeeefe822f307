#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/row_panels.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/variates.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/cholesky.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// A positive definite A and a vector b, for solving A x = b and drawing from N(A^-1 b, A^-1) without allocating.
/// b is kept as an extra row under A, where the factorisation performs the forward substitution.
class NormalSystem {
 public:
  NormalSystem() = default;
  explicit NormalSystem(Index size)
      : size_(size), stride_(stride_for(size)), values_(stride_ * simd::padded(size)), inverse_diagonal_(size) {}

  /// An odd number of cache lines, so that neighbouring columns fall in different cache sets.
  static Index stride_for(Index size) { return simd::padded(size + 1) | simd::widest; }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index stride() const { return stride_; }

  /// A's lower triangle, with b' as the last row.
  [[nodiscard]] StridedMatrix augmented() { return {values_.data(), size_ + 1, size_, Eigen::OuterStride<>(stride_)}; }

  void set_zero() { std::fill_n(values_.data(), stride_ * simd::padded(size_), 0.0); }

  /// Adds sign * S S' to A and the row below it, where S is `depth` columns that lie stride() apart.
  void add_outer_products(const double* source, Index depth, double sign) {
    const auto add = HYBRIDSCAN_DISPATCH(add_outer_products);
    add(values_.data(), source, stride_, depth, sign, simd::padded(size_ + 1), 0, size_);
  }

  [[nodiscard]] bool try_factor() {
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

  /// b' A^-1 b.
  [[nodiscard]] double explained() const {
    double total = 0;
    for (Index j = 0; j < size_; ++j) {
      total += forward(j) * forward(j);
    }
    return total;
  }

  [[nodiscard]] double half_log_determinant() const {
    double total = 0;
    for (Index j = 0; j < size_; ++j) {
      total -= std::log(inverse_diagonal_[j]);
    }
    return total;
  }

  /// out = A^-1 b.
  void solve(double* out) const {
    std::fill_n(out, size_, 0.0);
    finish(1, 0, out);
  }

  /// values = L^-1 values, where A = L L'. Those before `first` are 0.
  void whiten(double* values, Index first = 0) const {
    for (Index j = first; j < size_; ++j) {
      const double solved = values[j] *= inverse_diagonal_[j];
      for (Index i = j + 1; i < size_; ++i) {
        values[i] -= values_[j * stride_ + i] * solved;
      }
    }
  }

  /// values = L'^-1 values.
  void colour(double* values) const {
    HYBRIDSCAN_DISPATCH(back_substitute)(values_.data(), stride_, size_, inverse_diagonal_.data(), values);
  }

  /// The rows and columns [first, first + count) of A^-1.
  [[nodiscard]] Eigen::MatrixXd inverse_block(Index first, Index count) const {
    Eigen::MatrixXd block(count, count);
    Buffer<> column(size_);
    for (Index k = 0; k < count; ++k) {
      std::fill_n(column.data(), size_, 0.0);
      column[first + k] = 1;
      whiten(column.data(), first + k);
      colour(column.data());
      std::copy_n(&column[first], count, &block(0, k));
    }
    return block;
  }

  /// out ~ N(reach A^-1 b, sd^2 A^-1).
  template <BitGenerator Rng>
  void draw(double sd, double* out, Rng& rng, double reach = 1) const {
    if (size_ < simd::widest) {
      std::generate_n(out, size_, [&] { return standard_normal(rng); });
    } else {
      fill_normal(std::span(out, static_cast<std::size_t>(size_)), rng);
    }
    finish(reach, sd, out);
  }

  void solve(VectorRef out) const { solve(out.data()); }
  void whiten(VectorRef values, Index first = 0) const { whiten(values.data(), first); }
  void colour(VectorRef values) const { colour(values.data()); }
  template <BitGenerator Rng>
  void draw(double sd, VectorRef out, Rng& rng, double reach = 1) const {
    draw(sd, out.data(), rng, reach);
  }

 private:
  [[nodiscard]] double forward(Index j) const { return values_[j * stride_ + size_]; }

  void finish(double reach, double sd, double* noise) const {
    for (Index j = 0; j < size_; ++j) {
      noise[j] = reach * forward(j) + sd * noise[j];
    }
    colour(noise);
  }

  Index size_ = 0;
  Index stride_ = 0;
  Buffer<> values_;
  Buffer<> inverse_diagonal_;
};

}  // namespace hybridscan::detail
