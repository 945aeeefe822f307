#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <stdexcept>

#include <Eigen/Core>
#include <Eigen/SparseCholesky>

#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>

namespace hybridscan::detail {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, std::int64_t>;

/// Column j of diag(scales) A diag(scales), from row `top` down, given that of A. The two may be one array.
inline void scale_column(const double* given, const Eigen::VectorXd& scales, Index j, Index top, double* out) {
  HYBRIDSCAN_DISPATCH(multiply_pairs)(scales[j], given + top, scales.data() + top, out + top, scales.size() - top);
}

/// Eigen's minimum degree ordering, without the sum that would make a symmetric matrix symmetric again.
struct SymmetricOrdering {
  using Order = Eigen::AMDOrdering<Sparse::StorageIndex>;

  void operator()(const Sparse& matrix, Order::PermutationType& order) const {
    Order()(matrix.selfadjointView<Eigen::Lower>(), order);
  }
};

/// A sparse Cholesky factorisation whose cost can be read off before it is carried out.
class SparseFactor : public Eigen::SimplicialLLT<Sparse, Eigen::Lower, SymmetricOrdering> {
 public:
  explicit SparseFactor(const Sparse& pattern) {
    if (pattern.rows() > 0) {
      this->analyzePattern(pattern);
    }
  }

  [[nodiscard]] const Sparse& lower() const { return this->m_matrix; }
  [[nodiscard]] double entries() const { return static_cast<double>(lower().nonZeros()); }

  [[nodiscard]] double operations() const {
    double total = 0;
    for (Index j = 0; j < lower().cols(); ++j) {
      total += std::pow(static_cast<double>(lower().outerIndexPtr()[j + 1] - lower().outerIndexPtr()[j]), 2);
    }
    return total;
  }
};

/// A normal distribution of dense coefficients and sparse effects, in precision form. The coefficients are drawn from
/// their Schur complement, and then the effects given them. Before each factor(), fill sparse(), cross() and dense().
class SchurSystem {
 public:
  SchurSystem(const Sparse& pattern, Index dense_size)
      : factor_(pattern),
        sparse_(pattern),
        dense_(dense_size),
        solved_(Eigen::MatrixXd::Zero(dense_.stride(), pattern.cols())),
        scaled_(dense_size),
        permuted_(pattern.cols()) {}

  /// The effects' precision, prior included. Only its lower triangle is read.
  [[nodiscard]] Sparse& sparse() { return sparse_; }
  /// One effect's precision with each coefficient, and then its linear term.
  [[nodiscard]] double* cross(Index effect) { return &solved_(0, place_of(effect)); }
  /// The coefficients' precision and linear term, without their prior.
  [[nodiscard]] NormalSystem& dense() { return dense_; }
  [[nodiscard]] const NormalSystem& dense() const { return dense_; }

  /// The first `flat` coefficients have a flat prior, and the others these prior standard deviations, which may be 0.
  void factor(const Eigen::VectorXd& scales, Index flat) {
    const Index size = dense_.size();
    if (solved_.cols() > 0) {
      eliminate();
    }
    auto out = dense_.augmented();
    for (Index j = 0; j < size; ++j) {
      scale_column(&out(0, j), scales, j, j, &out(0, j));
      out(j, j) += j < flat ? 0 : 1;
      out(size, j) *= scales[j];
    }
    dense_.factor();
  }

  /// `standardized` gets the coefficients over their scales. A `noise_sd` of 0 gives the mean.
  template <class Rng>
  void draw(double noise_sd, const Eigen::VectorXd& scales, Eigen::VectorXd& standardized, Eigen::VectorXd& effects,
            Rng& rng) {
    const Index size = dense_.size();
    dense_.draw(noise_sd, standardized.data(), rng);
    if (solved_.cols() == 0) {
      return;
    }
    set_products(standardized, scales, scaled_);
    fill_normal(permuted_, rng);
    for (Index place = 0; place < solved_.cols(); ++place) {
      permuted_[place] = noise_sd * permuted_[place] + solved_(size, place);
    }
    finish_effects(effects.data());
  }

  /// With R'R the factored precision, multiplies by the inverse of R'. `values` has the standardized coefficients' part
  /// and then the effects'.
  void whiten(const Eigen::VectorXd& scales, Eigen::VectorXd& values) {
    const Index size = dense_.size();
    if (solved_.cols() > 0) {
      for (Index effect = 0; effect < solved_.cols(); ++effect) {
        permuted_[place_of(effect)] = values[size + effect];
      }
      factor_.matrixL().solveInPlace(permuted_);
      scaled_.setZero();
      for (Index place = 0; place < solved_.cols(); ++place) {
        add_scaled(permuted_[place], solved_.col(place).head(size), scaled_);
      }
      set_each(values.head(size), [&](Index j) { return values[j] - scaled_[j] * scales[j]; });
      values.tail(solved_.cols()) = permuted_;
    }
    dense_.whiten(values.data());
  }

  /// Multiplies by the inverse of R.
  void colour(const Eigen::VectorXd& scales, Eigen::VectorXd& values) {
    const Index size = dense_.size();
    dense_.colour(values.data());
    if (solved_.cols() > 0) {
      set_products(values.head(size), scales, scaled_);
      permuted_ = values.tail(solved_.cols());
      finish_effects(values.data() + size);
    }
  }

  [[nodiscard]] double half_log_determinant() const {
    double total = dense_.half_log_determinant();
    for (Index effect = 0; effect < solved_.cols(); ++effect) {
      total += std::log(pivot(effect));
    }
    return total;
  }

  /// An effect's entry on the diagonal of the sparse factor.
  [[nodiscard]] double pivot(Index effect) const {
    return Sparse::InnerIterator(factor_.lower(), place_of(effect)).value();
  }

 private:
  [[nodiscard]] Index place_of(Index effect) const { return factor_.permutationP().indices()[effect]; }

  /// The back substitution for the effects, from permuted_, given the coefficients in scaled_.
  void finish_effects(double* effects) {
    for (Index place = 0; place < solved_.cols(); ++place) {
      permuted_[place] -= std::inner_product(scaled_.data(), scaled_.data() + scaled_.size(), &solved_(0, place), 0.0);
    }
    factor_.matrixU().solveInPlace(permuted_);
    for (Index effect = 0; effect < solved_.cols(); ++effect) {
      effects[effect] = permuted_[place_of(effect)];
    }
  }

  /// Factors the sparse part as L L', multiplies the cross part by L^-1, and takes its square from the dense part.
  void eliminate() {
    factor_.factorize(sparse_);
    if (factor_.info() != Eigen::Success) {
      throw std::runtime_error("the random effects' precision is not positive definite in double precision");
    }
    for (Index j = 0; j < solved_.cols(); ++j) {
      Sparse::InnerIterator entry(factor_.lower(), j);
      multiply_each(solved_.col(j), 1 / entry.value());
      while (++entry) {
        add_scaled(-entry.value(), solved_.col(j), solved_.col(entry.row()));
      }
    }
    dense_.add_outer_products(solved_.data(), solved_.cols(), -1);
  }

  SparseFactor factor_;
  Sparse sparse_;
  NormalSystem dense_;
  Eigen::MatrixXd solved_;
  Eigen::VectorXd scaled_;
  Eigen::VectorXd permuted_;
};

}  // namespace hybridscan::detail
