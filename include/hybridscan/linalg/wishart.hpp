#pragma once

// Bartlett's decomposition: A A' is Wishart(freedom, I) for a lower triangle A of independent chi and normal variates.

#include <cmath>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {
namespace detail {

/// Checks the arguments of the function `caller`, and gives the upper triangle U with U'U = scale.
inline Eigen::MatrixXd wishart_root(const char* caller, double freedom, const MatrixView& scale) {
  const Index size = scale.rows();
  if (size == 0 || scale.cols() != size) {
    refuse(caller, ": scale must be square and not empty, but is ", size, " by ", scale.cols());
  }
  if (!(freedom > static_cast<double>(size - 1) && freedom < infinity)) {
    refuse(caller, ": freedom must be finite and above ", size - 1, ", but is ", freedom);
  }
  const Eigen::LLT<Eigen::MatrixXd> cholesky(scale);
  if (!is_positive_definite(cholesky)) {
    refuse(caller, ": scale must be finite and positive definite");
  }
  return cholesky.matrixU();
}

/// The square root of a chi-squared variate.
template <BitGenerator Rng>
double draw_chi(double freedom, Rng& rng) {
  return freedom >= 2 ? std::sqrt(2 * standard_gamma(freedom / 2, rng))
                      : std::exp(draw_log_gamma(freedom / 2, 0.5, rng) / 2);
}

template <BitGenerator Rng>
Eigen::MatrixXd draw_bartlett_factor(double freedom, Index size, Rng& rng) {
  Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(size, size);
  for (Index j = 0; j < size; ++j) {
    factor(j, j) = draw_chi(freedom - static_cast<double>(j), rng);
    for (double& below : factor.col(j).tail(size - 1 - j)) {
      below = standard_normal(rng);
    }
  }
  return factor;
}

}  // namespace detail

/// Wishart with mean freedom * scale. For a d by d scale, of which it reads only the lower triangle, `freedom` must be
/// above d - 1.
template <BitGenerator Rng>
Eigen::MatrixXd draw_wishart(double freedom, const Eigen::Ref<const Eigen::MatrixXd>& scale, Rng& rng) {
  Eigen::MatrixXd root = detail::wishart_root("draw_wishart", freedom, scale);
  // U' A A' U.
  root = detail::draw_bartlett_factor(freedom, scale.rows(), rng).transpose() * root;
  return root.transpose().lazyProduct(root);
}

/// The S whose density is proportional to |S|^(-(freedom + d + 1) / 2) exp(-tr(scale S^-1) / 2), with mean
/// scale / (freedom - d - 1). The arguments are as for draw_wishart. With `freedom` barely above d - 1, entries can
/// exceed the largest double, and are then infinite.
template <BitGenerator Rng>
Eigen::MatrixXd draw_inverse_wishart(double freedom, const Eigen::Ref<const Eigen::MatrixXd>& scale, Rng& rng) {
  Eigen::MatrixXd root = detail::wishart_root("draw_inverse_wishart", freedom, scale);
  // U' (A A')^-1 U. The one chi variate that can underflow comes last, so no infinity is subtracted from another.
  const Eigen::MatrixXd factor = detail::draw_bartlett_factor(freedom, scale.rows(), rng);
  factor.triangularView<Eigen::Lower>().solveInPlace(root);
  return root.transpose().lazyProduct(root);
}

}  // namespace hybridscan
