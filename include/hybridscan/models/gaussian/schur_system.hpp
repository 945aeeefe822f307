#pragma once

#include <cmath>
#include <stdexcept>

#include <Eigen/SparseCholesky>

#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/models/gaussian/sparse_term.hpp>

namespace hybridscan::detail {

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

/// The normal distribution of dense coefficients beta and sparse effects u whose precision and linear term are
///   [A  C]       [a]
///   [C' D]  and  [d].
/// With P D P' = L L', V = L^-1 P C' and v = L^-1 P d, beta has the precision A - V'V and the linear term a - V'v.
/// Given beta, u = P' L'^-1 (v - V beta + standard normal noise). All the parts must be set before each factor().
class SchurSystem {
 public:
  /// `pattern` has D's entries.
  SchurSystem(const Sparse& pattern, Index dense_size)
      : factor_(pattern),
        sparse_(pattern),
        dense_(dense_size),
        cross_(Eigen::MatrixXd::Zero(dense_.stride(), pattern.cols())),
        beta_(dense_size),
        permuted_(pattern.cols()) {}

  /// A and a, without the coefficients' prior.
  [[nodiscard]] NormalSystem& dense() { return dense_; }
  [[nodiscard]] const NormalSystem& dense() const { return dense_; }

  /// D, with the effects' prior. Only its lower triangle is read.
  [[nodiscard]] Sparse& sparse() { return sparse_; }

  /// Sets C to factor * c.
  void set_cross(const MatrixView& c, double factor) {
    for (Index effect = 0; effect < effects(); ++effect) {
      cross_.col(place_of(effect)).head(dense_.size()) = factor * c.col(effect);
    }
  }

  /// Sets a and d from one vector.
  void set_linear(const VectorView& linear) {
    dense_.linear() = linear.head(dense_.size());
    for (Index effect = 0; effect < effects(); ++effect) {
      cross_(dense_.size(), place_of(effect)) = linear[dense_.size() + effect];
    }
  }

  /// The first `flat` coefficients have a flat prior, and the others these prior standard deviations, which may be 0.
  /// From here on the dense part is that of beta / scales.
  void factor(const Eigen::VectorXd& scales, Index flat) {
    if (effects() > 0) {
      eliminate_effects();
    }
    dense_.set_standardized_precision(dense_.precision(), scales, flat);
    dense_.linear().array() *= scales.transpose().array();
    dense_.factor();
  }

  /// `out` gets beta / scales, and then u. A `noise_sd` of 0 gives the mean.
  template <BitGenerator Rng>
  void draw(double noise_sd, const Eigen::VectorXd& scales, Eigen::VectorXd& out, Rng& rng) {
    dense_.draw(noise_sd, out.head(dense_.size()), rng);
    if (effects() > 0) {
      fill_normal(permuted_, rng);
      permuted_ = cross_.row(dense_.size()).transpose() + noise_sd * permuted_;
      back_substitute(scales, out);
    }
  }

  /// values = R'^-1 values, where R'R is the precision of (beta / scales, u).
  void whiten(const Eigen::VectorXd& scales, Eigen::VectorXd& values) {
    const Index size = dense_.size();
    if (effects() > 0) {
      permuted_ = factor_.permutationP() * values.tail(effects());
      factor_.matrixL().solveInPlace(permuted_);
      values.tail(effects()) = permuted_;
      beta_.noalias() = cross_.topRows(size) * permuted_;
      values.head(size) -= scales.cwiseProduct(beta_);
    }
    dense_.whiten(values.head(size));
  }

  /// values = R^-1 values.
  void colour(const Eigen::VectorXd& scales, Eigen::VectorXd& values) {
    dense_.colour(values.head(dense_.size()));
    if (effects() > 0) {
      permuted_ = values.tail(effects());
      back_substitute(scales, values);
    }
  }

  /// log det R.
  [[nodiscard]] double half_log_determinant() const {
    double total = dense_.half_log_determinant();
    for (Index j = 0; j < effects(); ++j) {
      total += std::log(Sparse::InnerIterator(factor_.lower(), j).value());
    }
    return total;
  }

 private:
  [[nodiscard]] Index effects() const { return cross_.cols(); }
  [[nodiscard]] Index place_of(Index effect) const { return factor_.permutationP().indices()[effect]; }

  /// u = P' L'^-1 (permuted_ - V beta), where `values` has beta / scales and gets u.
  void back_substitute(const Eigen::VectorXd& scales, Eigen::VectorXd& values) {
    beta_ = scales.cwiseProduct(values.head(dense_.size()));
    permuted_.noalias() -= cross_.topRows(dense_.size()).transpose() * beta_;
    factor_.matrixU().solveInPlace(permuted_);
    values.tail(effects()) = factor_.permutationPinv() * permuted_;
  }

  /// Forms L, V and v, and the Schur complement. The forward substitution takes a whole row of V at each step.
  void eliminate_effects() {
    factor_.factorize(sparse_);
    if (factor_.info() != Eigen::Success) {
      throw std::runtime_error("the random effects' precision is not positive definite in double precision");
    }
    for (Index j = 0; j < effects(); ++j) {
      Sparse::InnerIterator entry(factor_.lower(), j);
      cross_.col(j) *= 1 / entry.value();
      while (++entry) {
        axpy(-entry.value(), cross_.col(j), cross_.col(entry.row()));
      }
    }
    dense_.add_outer_products(cross_, -1);
  }

  SparseFactor factor_;
  Sparse sparse_;
  NormalSystem dense_;
  /// C P' over d' P', which factor() turns into V' over v'.
  Eigen::MatrixXd cross_;
  Eigen::VectorXd beta_;
  Eigen::VectorXd permuted_;
};

}  // namespace hybridscan::detail
