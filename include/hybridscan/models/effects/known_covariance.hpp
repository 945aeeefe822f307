#pragma once

#include <Eigen/Core>
#include <Eigen/Eigenvalues>

namespace hybridscan {
namespace detail {

/// Of a symmetric matrix, with the values rising.
struct Spectrum {
  Eigen::VectorXd values;
  Eigen::MatrixXd vectors;
};

struct CovarianceAccess;

}  // namespace detail

/// A matrix of covariances among a term's levels. It brings the eigensolver with it, which is slow to compile, so that
/// a program without one is spared that.
class KnownCovariance {
 public:
  KnownCovariance() = default;

  template <class Derived>
  KnownCovariance(const Eigen::MatrixBase<Derived>& matrix)
      : matrix_(matrix), decompose_(&decompose<typename Derived::Scalar>) {}

  [[nodiscard]] bool empty() const { return matrix_.size() == 0; }
  [[nodiscard]] const Eigen::MatrixXd& matrix() const { return matrix_; }

 private:
  friend struct detail::CovarianceAccess;

  template <class Scalar>
  static detail::Spectrum decompose(const Eigen::MatrixXd& symmetric) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixX<Scalar>> solver(symmetric);
    return {solver.eigenvalues(), solver.eigenvectors()};
  }

  Eigen::MatrixXd matrix_;
  detail::Spectrum (*decompose_)(const Eigen::MatrixXd&) = nullptr;
};

struct detail::CovarianceAccess {
  /// By the eigensolver that `known` brought.
  static Spectrum spectrum_of(const Eigen::MatrixXd& symmetric, const KnownCovariance& known) {
    return known.decompose_(symmetric);
  }
};

}  // namespace hybridscan
