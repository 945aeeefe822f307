#pragma once

// Arithmetic on Eigen's vectors, matrices and blocks that is compiled once. Each new kind of Eigen expression costs a
// user's build up to a tenth of a second, and a model would hold hundreds.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <type_traits>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/row_loops.hpp>

namespace hybridscan::detail {

/// A matrix or a block whose columns each lie in one piece of memory.
template <class T>
concept ByColumns = std::remove_cvref_t<T>::InnerStrideAtCompileTime == 1 && !std::remove_cvref_t<T>::IsRowMajor;

/// A vector, a column or a part of one; or a whole matrix, read as one long column.
template <class T>
concept InOnePiece = ByColumns<T> &&
    (std::remove_cvref_t<T>::ColsAtCompileTime == 1 || std::is_same_v<std::remove_cvref_t<T>, Eigen::MatrixXd>);

template <InOnePiece A, InOnePiece B>
double dot_of(const A& a, const B& b) {
  eigen_assert(a.size() == b.size());
  return HYBRIDSCAN_DISPATCH(dot)(a.data(), b.data(), a.size());
}

template <InOnePiece Values>
double squares_of(const Values& values) {
  return dot_of(values, values);
}

template <InOnePiece Values>
double total_of(const Values& values) {
  return std::reduce(values.data(), values.data() + values.size());
}

/// Of term(value).
template <InOnePiece Values, class Term>
double total_of(const Values& values, Term term) {
  return std::transform_reduce(values.data(), values.data() + values.size(), 0.0, std::plus<>(), term);
}

template <InOnePiece Values>
double mean_of(const Values& values) {
  return total_of(values) / static_cast<double>(values.size());
}

template <InOnePiece A, InOnePiece B>
bool are_equal(const A& a, const B& b) {
  return std::equal(a.data(), a.data() + a.size(), b.data(), b.data() + b.size());
}

template <InOnePiece Values, class Predicate>
bool holds_for_all(const Values& values, Predicate predicate) {
  Index i = 0;
  while (i < values.size() && predicate(values.data()[i])) {
    ++i;
  }
  return i == values.size();
}

template <InOnePiece Values>
bool all_equal(const Values& values, double wanted) {
  return holds_for_all(values, [wanted](double value) { return value == wanted; });
}

template <InOnePiece Values>
bool all_finite(const Values& values) {
  return holds_for_all(values, [](double value) { return std::isfinite(value); });
}

/// out += factor x.
template <InOnePiece X, InOnePiece Out>
void add_scaled(double factor, const X& x, Out&& out) {
  eigen_assert(x.size() == out.size());
  HYBRIDSCAN_DISPATCH(add_multiple)(factor, x.data(), out.data(), x.size());
}

/// Replaces each value by change(value).
template <InOnePiece Values, class Change>
void change_each(Values&& values, Change change) {
  std::transform(values.data(), values.data() + values.size(), values.data(), change);
}

template <InOnePiece Values>
void add_to_each(Values&& values, double amount) {
  change_each(values, [amount](double value) { return value + amount; });
}

template <InOnePiece Values>
void multiply_each(Values&& values, double factor) {
  change_each(values, [factor](double value) { return value * factor; });
}

template <InOnePiece Values, InOnePiece Factors>
void multiply_each(Values&& values, const Factors& factors) {
  eigen_assert(values.size() == factors.size());
  HYBRIDSCAN_DISPATCH(multiply_pairs)(1, values.data(), factors.data(), values.data(), values.size());
}

/// out[i] = a[i] b[i].
template <InOnePiece A, InOnePiece B>
void set_products(const A& a, const B& b, Eigen::VectorXd& out) {
  eigen_assert(a.size() == b.size());
  out.resize(a.size());
  HYBRIDSCAN_DISPATCH(multiply_pairs)(1, a.data(), b.data(), out.data(), a.size());
}

/// out[i] = entry(i).
template <InOnePiece Out, class Entry>
void set_each(Out&& out, Entry entry) {
  double* const values = out.data();
  for (Index i = 0, size = out.size(); i < size; ++i) {
    values[i] = entry(i);
  }
}

template <class Entry>
Eigen::VectorXd vector_of(Index size, Entry entry) {
  Eigen::VectorXd out(size);
  set_each(out, entry);
  return out;
}

/// Of entry(row, column).
template <class Entry>
Eigen::MatrixXd matrix_of(Index rows, Index columns, Entry entry) {
  Eigen::MatrixXd out(rows, columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < rows; ++i) {
      out(i, j) = entry(i, j);
    }
  }
  return out;
}

template <ByColumns From, ByColumns To>
void copy_into(const From& from, To&& to) {
  eigen_assert(from.rows() == to.rows() && from.cols() == to.cols());
  for (Index j = 0; j < from.cols(); ++j) {
    std::copy_n(from.data() + j * from.outerStride(), from.rows(), to.data() + j * to.outerStride());
  }
}

template <ByColumns From>
Eigen::MatrixXd copy_of(const From& from) {
  Eigen::MatrixXd out(from.rows(), from.cols());
  copy_into(from, out);
  return out;
}

/// Its first values, followed by zeros if it has too few.
inline Eigen::VectorXd with_size(const Eigen::VectorXd& values, Index size) {
  return vector_of(size, [&](Index i) { return i < values.size() ? values[i] : 0; });
}

/// The sum of after - before.
inline double total_change(const double* before, const double* after, Index count) {
  return std::transform_reduce(after, after + count, before, 0.0, std::plus<>(), std::minus<>());
}

/// The product of row i with as many values as it has entries.
inline double row_dot(const Eigen::MatrixXd& matrix, Index i, const double* values) {
  double total = 0;
  for (Index j = 0; j < matrix.cols(); ++j) {
    total += matrix(i, j) * values[j];
  }
  return total;
}

inline Eigen::MatrixXd identity_times(double value, Index size) {
  return matrix_of(size, size, [value](Index i, Index j) { return i == j ? value : 0; });
}

inline Eigen::MatrixXd transposed(const Eigen::MatrixXd& matrix) {
  return matrix_of(matrix.cols(), matrix.rows(), [&](Index i, Index j) { return matrix(j, i); });
}

inline Eigen::MatrixXd multiplied(Eigen::MatrixXd matrix, double factor) {
  multiply_each(matrix, factor);
  return matrix;
}

inline Eigen::MatrixXd divided(Eigen::MatrixXd matrix, double divisor) {
  change_each(matrix, [divisor](double value) { return value / divisor; });
  return matrix;
}

/// matrix * values, of which there is one for each column.
inline Eigen::VectorXd times_vector(const Eigen::MatrixXd& matrix, const double* values) {
  Eigen::VectorXd out;
  out.setZero(matrix.rows());
  for (Index j = 0; j < matrix.cols(); ++j) {
    add_scaled(values[j], matrix.col(j), out);
  }
  return out;
}

/// matrix' * values.
inline Eigen::VectorXd column_dots(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& values) {
  return vector_of(matrix.cols(), [&](Index j) { return dot_of(matrix.col(j), values); });
}

/// out = the sum of v v' over `count` short vectors v, whose entry k lies at values[i * apart + k * within].
inline void sum_outer_products(const double* values, Index size, Index count, Index apart, Index within,
                               Eigen::MatrixXd& out) {
  out.resize(size, size);
  for (Index k = 0; k < size; ++k) {
    for (Index l = 0; l <= k; ++l) {
      double total = 0;
      for (Index i = 0; i < count; ++i) {
        total += values[i * apart + k * within] * values[i * apart + l * within];
      }
      out(k, l) = out(l, k) = total;
    }
  }
}

/// out = A A' and out = A' A, for a small A.
inline void set_row_products(const Eigen::MatrixXd& a, Eigen::MatrixXd& out) {
  sum_outer_products(a.data(), a.rows(), a.cols(), a.rows(), 1, out);
}
inline void set_column_products(const Eigen::MatrixXd& a, Eigen::MatrixXd& out) {
  sum_outer_products(a.data(), a.cols(), a.rows(), 1, a.rows(), out);
}

}  // namespace hybridscan::detail
