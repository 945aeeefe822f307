#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/linalg/detail/dense.hpp>

namespace hybridscan::detail {

/// A P = Q R by Householder's reflections, with no negative entry on R's diagonal.
///
/// Checkpoints hold coordinates that rest on Q and R, so these must change only by rounding from one processor or build
/// to the next. Eigen's do not: among columns of equal length, as scaled ones are, rounding chooses its pivots. Here
/// every choice turns on a threshold that no design has reason to lie on.
class PivotedQr {
 public:
  PivotedQr() = default;

  /// It stops when what is left of every column is no longer than `negligible`, and takes that for 0.
  explicit PivotedQr(Eigen::MatrixXd matrix, double negligible = 0)
      : factors_(std::move(matrix)), order_(all_below(factors_.cols())), reflections_(2, factors_.cols()) {
    Eigen::VectorXd squares = vector_of(factors_.cols(), [&](Index j) { return squares_of(factors_.col(j)); });
    for (; steps_ < std::min(rows(), factors_.cols()) && take_pivot(squares, negligible); ++steps_) {
      make_reflection(steps_, std::sqrt(squares[steps_]));
      for (Index j = steps_ + 1; j < factors_.cols(); ++j) {
        reflect(steps_, factors_.col(j).data());
        squares[j] = squares_of(factors_.col(j).tail(rows() - steps_ - 1));
      }
    }
  }

  [[nodiscard]] Index rows() const { return factors_.rows(); }

  /// The column of A that stands at this place.
  [[nodiscard]] Index column_at(Index place) const { return order_[static_cast<std::size_t>(place)]; }

  /// R, with no more rows than columns.
  [[nodiscard, gnu::noinline]] Eigen::MatrixXd upper() const {
    return matrix_of(std::min(rows(), factors_.cols()), factors_.cols(),
                     [&](Index i, Index j) { return i <= j && i < steps_ ? factors_(i, j) : 0; });
  }

  /// The number of leading pivots that are over this share of the first.
  [[nodiscard]] Index rank(double share = 0) const {
    Index count = 0;
    while (count < steps_ && factors_(count, count) > share * factors_(0, 0)) {
      ++count;
    }
    return count;
  }

  /// Q' right.
  [[nodiscard]] Eigen::MatrixXd turned(Eigen::MatrixXd right) const {
    for (Index j = 0; j < right.cols(); ++j) {
      for (Index k = 0; k < steps_; ++k) {
        reflect(k, right.col(j).data());
      }
    }
    return right;
  }

  /// P values: the rows of a solution, back in the order of A's columns.
  [[nodiscard]] Eigen::MatrixXd unpivoted(const Eigen::MatrixXd& values) const {
    Eigen::MatrixXd out(values.rows(), values.cols());
    for (Index j = 0; j < out.cols(); ++j) {
      for (Index i = 0; i < out.rows(); ++i) {
        out(column_at(i), j) = values(i, j);
      }
    }
    return out;
  }

 private:
  /// Brings forward the first column that is nearly the longest. False if all are negligible.
  bool take_pivot(Eigen::VectorXd& squares, double negligible) {
    constexpr double nearly = 0.9137;
    const double largest = *std::max_element(squares.data() + steps_, squares.data() + squares.size());
    if (!(largest > negligible * negligible)) {
      return false;
    }
    Index pivot = steps_;
    while (squares[pivot] < nearly * largest) {
      ++pivot;
    }
    std::swap_ranges(&factors_(0, pivot), &factors_(0, pivot) + (pivot == steps_ ? 0 : rows()), &factors_(0, steps_));
    std::swap(squares[pivot], squares[steps_]);
    std::swap(order_[static_cast<std::size_t>(pivot)], order_[static_cast<std::size_t>(steps_)]);
    return true;
  }

  /// Takes column k from row k down to (length, 0, ..., 0). Its vector, which begins with 1, replaces those zeros.
  void make_reflection(Index k, double length) {
    constexpr double clearly_negative = -0.0137;
    const double first = factors_(k, k);
    const double image = first < clearly_negative * length ? length : -length;
    multiply_each(factors_.col(k).tail(rows() - k - 1), 1 / (first - image));
    reflections_(weight, k) = (image - first) / image;
    reflections_(sign, k) = image / length;
    factors_(k, k) = length;
  }

  void reflect(Index k, double* column) const {
    const double* vector = &factors_(k, k) + 1;
    const Index count = rows() - k - 1;
    const double multiple =
        reflections_(weight, k) * (column[k] + HYBRIDSCAN_DISPATCH(dot)(vector, column + k + 1, count));
    column[k] = reflections_(sign, k) * (column[k] - multiple);
    HYBRIDSCAN_DISPATCH(add_multiple)(-multiple, vector, column + k + 1, count);
  }

  /// The rows of `reflections_`.
  static constexpr Index weight = 0;
  static constexpr Index sign = 1;

  Eigen::MatrixXd factors_;
  std::vector<Index> order_;
  Eigen::MatrixXd reflections_;
  Index steps_ = 0;
};

}  // namespace hybridscan::detail
