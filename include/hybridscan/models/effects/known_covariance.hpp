#pragma once

#include <Eigen/Core>

namespace hybridscan {

/// A matrix of covariances among a term's levels, or none.
class KnownCovariance {
 public:
  KnownCovariance() = default;

  template <class Derived>
  KnownCovariance(const Eigen::MatrixBase<Derived>& matrix) : matrix_(matrix) {}

  [[nodiscard]] bool empty() const { return matrix_.size() == 0; }
  [[nodiscard]] const Eigen::MatrixXd& matrix() const { return matrix_; }

 private:
  Eigen::MatrixXd matrix_;
};

}  // namespace hybridscan
