#pragma once

// Short names for the Eigen types that functions pass to each other.

#include <cstddef>
#include <span>

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace hybridscan::detail {

using Eigen::Index;

/// A view that only reads. It copies, and so allocates, if it is given an expression or a row of a matrix.
using MatrixView = Eigen::Ref<const Eigen::MatrixXd>;
using VectorView = Eigen::Ref<const Eigen::VectorXd>;

/// A view that writes.
using MatrixRef = Eigen::Ref<Eigen::MatrixXd>;
using VectorRef = Eigen::Ref<Eigen::VectorXd>;

using StridedMatrix = Eigen::Map<Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;
using ConstStridedMatrix = Eigen::Map<const Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;

inline std::span<double> span_of(Eigen::VectorXd& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

/// Whether the factored matrix was finite and positive definite. Eigen's info() alone lets NaN and infinity pass.
template <class Matrix>
bool is_positive_definite(const Eigen::LLT<Matrix>& cholesky) {
  return cholesky.info() == Eigen::Success && cholesky.matrixLLT().diagonal().allFinite();
}

}  // namespace hybridscan::detail
