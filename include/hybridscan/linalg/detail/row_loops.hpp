#pragma once

// Passes over vectors with an entry for each row of the data. They use the widest instructions that the processor has,
// while Eigen uses only those that the consumer's flags allow. benchmarks/beside_eigen.cpp times both.

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/linalg/detail/row_loops.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// a' b.
inline double dot(const VectorView& a, const VectorView& b) {
  eigen_assert(a.size() == b.size());
  return HYBRIDSCAN_DISPATCH(dot)(a.data(), b.data(), a.size());
}

/// a' diag(weights) b.
inline double weighted_dot(const VectorView& weights, const VectorView& a, const VectorView& b) {
  eigen_assert(a.size() == weights.size() && b.size() == weights.size());
  return HYBRIDSCAN_DISPATCH(weighted_dot)(weights.data(), a.data(), b.data(), weights.size());
}

/// y += a x.
inline void axpy(double a, const VectorView& x, VectorRef y) {
  eigen_assert(x.size() == y.size());
  HYBRIDSCAN_DISPATCH(add_multiple)(a, x.data(), y.data(), x.size());
}

/// out = factor diag(a) b, where `out` may be `a` or `b`.
inline void multiply_entries(const VectorView& a, const VectorView& b, VectorRef out, double factor = 1) {
  eigen_assert(a.size() == out.size() && b.size() == out.size());
  HYBRIDSCAN_DISPATCH(multiply_pairs)(factor, a.data(), b.data(), out.data(), out.size());
}

/// out = log(values), which may be the same vector.
inline void log_entries(const VectorView& values, VectorRef out) {
  eigen_assert(values.size() == out.size());
  HYBRIDSCAN_DISPATCH(log_each)(values.data(), out.data(), out.size());
}

/// out = exp(factor values), which may be the same vector. Unlike Eigen's, it underflows to 0.
inline void exp_entries(const VectorView& values, VectorRef out, double factor = 1) {
  eigen_assert(values.size() == out.size());
  HYBRIDSCAN_DISPATCH(exp_each)(values.data(), factor, out.data(), out.size());
}

/// The same for any expression. They work in `room`, and give it as an array.
template <class Values>
auto exps_in(Eigen::VectorXd& room, const Values& values) {
  room = values;
  exp_entries(room, room);
  return room.array();
}

template <class Values>
auto logs_in(Eigen::VectorXd& room, const Values& values) {
  room = values;
  log_entries(room, room);
  return room.array();
}

inline double sum_of_exp(const VectorView& logs) {
  return HYBRIDSCAN_DISPATCH(sum_of_ratios)(logs.data(), nullptr, logs.size());
}

/// The sum of exp(log_numerators - log_denominators), over the denominators that are not 0.
inline double sum_of_ratios(const VectorView& log_numerators, const VectorView& log_denominators) {
  eigen_assert(log_numerators.size() == log_denominators.size());
  return HYBRIDSCAN_DISPATCH(sum_of_ratios)(log_numerators.data(), log_denominators.data(), log_numerators.size());
}

}  // namespace hybridscan::detail
