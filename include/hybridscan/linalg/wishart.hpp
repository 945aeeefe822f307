#pragma once

// Bartlett's decomposition, in place in the result. The matrices are small, so plain loops run faster than Eigen's
// factorisations and products, and compile faster too.

#include <cmath>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {
namespace detail {

/// Checks the arguments of the function `caller`, and gives the Cholesky factor of `scale` in a lower triangle.
inline Eigen::MatrixXd wishart_root(const char* caller, double freedom,
                                    const Eigen::Ref<const Eigen::MatrixXd>& scale) {
  const Eigen::Index size = scale.rows();
  if (size == 0 || scale.cols() != size) {
    refuse(caller, ": scale must be square and not empty, but is ", size, " by ", scale.cols());
  }
  if (!(freedom > static_cast<double>(size - 1) && freedom < infinity)) {
    refuse(caller, ": freedom must be finite and above ", size - 1, ", but is ", freedom);
  }
  auto root = cholesky_factor(scale);
  if (!root) {
    refuse(caller, ": scale must be finite and positive definite");
  }
  return std::move(*root);
}

/// Replaces a lower triangle L by the whole of L L'.
inline void multiply_by_transpose(Eigen::MatrixXd& root) {
  for (Eigen::Index i = root.rows() - 1; i >= 0; --i) {
    for (Eigen::Index j = i; j >= 0; --j) {
      double sum = 0;
      for (Eigen::Index k = 0; k <= j; ++k) {
        sum += root(i, k) * root(j, k);
      }
      root(i, j) = root(j, i) = sum;
    }
  }
}

/// Adds a standard normal multiple of each later column of a lower triangle to column j.
template <BitGenerator Rng>
void mix_in_later_columns(Eigen::MatrixXd& root, Eigen::Index j, Rng& rng) {
  for (Eigen::Index k = j + 1; k < root.rows(); ++k) {
    const double normal = standard_normal(rng);
    for (Eigen::Index i = k; i < root.rows(); ++i) {
      root(i, j) += normal * root(i, k);
    }
  }
}

/// The square root of a chi-squared variate.
template <BitGenerator Rng>
double draw_chi(double freedom, Rng& rng) {
  return freedom >= 2 ? std::sqrt(2 * standard_gamma(freedom / 2, rng))
                      : std::exp(draw_log_gamma(freedom / 2, 0.5, rng) / 2);
}

}  // namespace detail

/// Wishart with mean freedom * scale. For a d by d scale, of which it reads only the lower triangle, `freedom` must be
/// above d - 1.
template <BitGenerator Rng>
Eigen::MatrixXd draw_wishart(double freedom, const Eigen::Ref<const Eigen::MatrixXd>& scale, Rng& rng) {
  Eigen::MatrixXd root = detail::wishart_root("draw_wishart", freedom, scale);
  // Multiplies the root by a lower triangle A for which A A' is Wishart(freedom, I).
  for (Eigen::Index j = 0; j < root.rows(); ++j) {
    const double chi = detail::draw_chi(freedom - static_cast<double>(j), rng);
    for (Eigen::Index i = j; i < root.rows(); ++i) {
      root(i, j) *= chi;
    }
    detail::mix_in_later_columns(root, j, rng);
  }
  detail::multiply_by_transpose(root);
  return root;
}

/// The S whose density is proportional to |S|^(-(freedom + d + 1) / 2) exp(-tr(scale S^-1) / 2), with mean
/// scale / (freedom - d - 1). The arguments are as for draw_wishart. With `freedom` barely above d - 1, entries can
/// exceed the largest double, and are then infinite.
template <BitGenerator Rng>
Eigen::MatrixXd draw_inverse_wishart(double freedom, const Eigen::Ref<const Eigen::MatrixXd>& scale, Rng& rng) {
  Eigen::MatrixXd root = detail::wishart_root("draw_inverse_wishart", freedom, scale);
  // Divides the root by a lower triangle B for which B' B is Wishart(freedom, I). The one chi variate that can
  // underflow comes last, so no infinity is ever subtracted from another.
  for (Eigen::Index j = root.rows() - 1; j >= 0; --j) {
    detail::mix_in_later_columns(root, j, rng);
    const double chi = detail::draw_chi(freedom - static_cast<double>(root.rows() - 1 - j), rng);
    for (Eigen::Index i = j; i < root.rows(); ++i) {
      root(i, j) /= chi;
    }
  }
  detail::multiply_by_transpose(root);
  return root;
}

}  // namespace hybridscan
