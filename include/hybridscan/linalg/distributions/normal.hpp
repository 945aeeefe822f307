#pragma once

#include <cmath>
#include <concepts>
#include <memory>
#include <numbers>
#include <stdexcept>

#include <Eigen/Core>
#include <Eigen/SparseCholesky>

#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/random/distributions/distribution.hpp>

namespace hybridscan {
namespace detail {

inline void require_square(Index rows, Index columns, const VectorView& linear) {
  if (rows != linear.size() || columns != linear.size() || !linear.allFinite()) {
    refuse("a normal needs a square precision and a finite linear term of its size, but they are ", rows, " by ",
           columns, " and ", linear.size());
  }
}

/// Of a normal whose precision is L L', at the x with L'(x - mean) = z.
inline double log_normal_density(const Eigen::VectorXd& z, double log_determinant_of_root) {
  return log_determinant_of_root -
         (z.squaredNorm() + static_cast<double>(z.size()) * std::log(2 * std::numbers::pi)) / 2;
}

}  // namespace detail

namespace dist {

/// N(A^-1 b, A^-1), for a dense precision A, of which it reads the lower triangle.
class NormalFromPrecision {
 public:
  NormalFromPrecision(const Eigen::Ref<const Eigen::MatrixXd>& precision,
                      const Eigen::Ref<const Eigen::VectorXd>& linear)
      : system_(linear.size()) {
    detail::require_square(precision.rows(), precision.cols(), linear);
    system_.precision() = precision;
    system_.linear() = linear.transpose();
    system_.factor();
  }

  template <BitGenerator Rng>
  Eigen::VectorXd draw(Rng& rng) const {
    Eigen::VectorXd x(system_.size());
    system_.draw(1, x, rng);
    return x;
  }

  [[nodiscard]] double log_density(const Eigen::VectorXd& x) const {
    const Eigen::MatrixXd root = system_.root().triangularView<Eigen::Lower>();
    return x.size() != system_.size()
               ? -detail::infinity
               : detail::log_normal_density(root.transpose().lazyProduct(x - mean()), system_.half_log_determinant());
  }

  [[nodiscard]] Eigen::VectorXd mean() const {
    Eigen::VectorXd x(system_.size());
    system_.solve(x);
    return x;
  }

 private:
  detail::NormalSystem system_;
};

/// The same for a sparse A. With P A P' = L L', a draw is the mean plus P' L'^-1 z.
/// It is a template so that only a program which uses it compiles the factorisation.
template <std::same_as<double> Real = double>
class NormalFromSparsePrecision {
 public:
  NormalFromSparsePrecision(const Eigen::SparseMatrix<double>& precision,
                            const Eigen::Ref<const Eigen::VectorXd>& linear) {
    detail::require_square(precision.rows(), precision.cols(), linear);
    factor_ = std::make_shared<const Factor>(precision);
    if (factor_->info() == Eigen::Success) {
      mean_ = factor_->solve(linear);
    }
    if (factor_->info() != Eigen::Success || !mean_.allFinite()) {
      throw std::runtime_error("a sparse precision matrix is not positive definite in double precision");
    }
  }

  template <BitGenerator Rng>
  Eigen::VectorXd draw(Rng& rng) const {
    Eigen::VectorXd z(mean_.size());
    fill_normal(z, rng);
    return mean_ + factor_->permutationPinv() * factor_->matrixU().solve(z);
  }

  [[nodiscard]] double log_density(const Eigen::VectorXd& x) const {
    const auto& root = factor_->matrixL().nestedExpression();
    return x.size() != mean_.size()
               ? -detail::infinity
               : detail::log_normal_density(root.transpose() * (factor_->permutationP() * (x - mean_)),
                                            Eigen::ArrayXd(root.diagonal()).log().sum());
  }

  [[nodiscard]] const Eigen::VectorXd& mean() const { return mean_; }

 private:
  using Factor = Eigen::SimplicialLLT<Eigen::SparseMatrix<Real>>;

  std::shared_ptr<const Factor> factor_;
  Eigen::VectorXd mean_;
};

}  // namespace dist
}  // namespace hybridscan
