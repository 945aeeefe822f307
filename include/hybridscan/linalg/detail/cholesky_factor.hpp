#pragma once

#include <cmath>
#include <optional>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

/// L of a small matrix or one of the set-up, from its lower triangle. Empty unless it is finite and positive definite.
/// Eigen's blocked factorisation would add seconds to every program's build.
inline std::optional<Eigen::MatrixXd> cholesky_factor(Eigen::MatrixXd root) {
  for (Eigen::Index j = 0; j < root.cols(); ++j) {
    for (Eigen::Index k = 0; k < j; ++k) {
      const double weight = root(j, k);
      root(k, j) = 0;
      for (Eigen::Index i = j; i < root.rows(); ++i) {
        root(i, j) -= root(i, k) * weight;
      }
    }
    if (!(root(j, j) > 0 && root(j, j) < infinity)) {
      return std::nullopt;
    }
    root(j, j) = std::sqrt(root(j, j));
    for (Eigen::Index i = j + 1; i < root.rows(); ++i) {
      root(i, j) /= root(j, j);
    }
  }
  return root;
}

}  // namespace hybridscan::detail
