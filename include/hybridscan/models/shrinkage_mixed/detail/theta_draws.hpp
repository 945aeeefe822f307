#pragma once

// Three ways to draw theta given the rest. Each draws eta = theta / scales, the prior standard deviations in units of
// the noise's, and so survives scales that underflow.

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <variant>

#include <Eigen/SparseCholesky>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/detail/memory.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

class CholeskyDraw {
 public:
  explicit CholeskyDraw(const Exactly<Problem> auto& problem) : system_(problem.design.size()) {}

  template <class Rng>
  void operator()(const Exactly<Problem> auto& problem, const Exactly<Eigen::VectorXd> auto& scales, double noise_sd,
                  Exactly<Eigen::VectorXd> auto& eta, Rng& rng) {
    const Index size = system_.size();
    auto out = system_.augmented();
    for (Index j = 0; j < size; ++j) {
      const Index top = j / simd::widest * simd::widest;
      out.col(j).segment(top, size - top) =
          scales[j] * problem.gram.col(j).tail(size - top).cwiseProduct(scales.tail(size - top));
      out(j, j) += 1;
      out(size, j) = scales[j] * problem.linear[j];
    }
    system_.factor();
    system_.draw(noise_sd, eta.data(), rng);
  }

  [[nodiscard]] const NormalSystem& system() const { return system_; }

 private:
  NormalSystem system_;
};

/// Bhattacharya, Chakraborty and Mallick (2016): a prior draw, corrected through an N by N system.
class WideDraw {
 public:
  explicit WideDraw(const Exactly<Problem> auto& problem)
      : system_(problem.design.rows), columns_(system_.stride() * depth), noise_(problem.design.rows) {}

  template <class Rng>
  void operator()(const Exactly<Problem> auto& problem, const Exactly<Eigen::VectorXd> auto& scales, double noise_sd,
                  Exactly<Eigen::VectorXd> auto& eta, Rng& rng) {
    const auto& design = problem.design;
    system_.set_zero();
    for (Index first = 0; first < design.size(); first += depth) {
      const Index count = std::min(depth, design.size() - first);
      for (Index j = 0; j < count; ++j) {
        design.copy(first + j, 0, design.rows, scales[first + j], &columns_[j * system_.stride()]);
      }
      system_.add_outer_products(columns_.data(), count, 1);
    }
    system_.augmented().diagonal().array() += 1;

    fill_normal(eta, rng);
    fill_normal(noise_, rng);
    eta *= noise_sd;
    work_ = scales.cwiseProduct(eta);
    design.residuals(work_, residuals_);
    system_.augmented().row(design.rows) = (residuals_.head(design.rows) - noise_sd * noise_).transpose();
    system_.factor();
    system_.solve(residuals_.data());
    design.project(residuals_.data());
    design.products(residuals_.data(), work_);
    eta += scales.cwiseProduct(work_);
  }

  [[nodiscard]] const NormalSystem& system() const { return system_; }

 private:
  static constexpr Index depth = 96;

  NormalSystem system_;
  Buffer<> columns_;
  Eigen::VectorXd noise_;
  Eigen::VectorXd work_;
  Eigen::VectorXd residuals_;
};

/// A sparse Cholesky factorisation whose cost can be read off before it is carried out.
template <class Matrix = Sparse>
class SparseFactor : public Eigen::SimplicialLLT<Matrix> {
 public:
  explicit SparseFactor(const Matrix& pattern) { this->analyzePattern(pattern); }

  [[nodiscard]] const Matrix& lower() const { return this->m_matrix; }
  [[nodiscard]] double entries() const { return static_cast<double>(lower().nonZeros()); }

  [[nodiscard]] double operations() const {
    double total = 0;
    for (Index j = 0; j < lower().cols(); ++j) {
      total += std::pow(static_cast<double>(lower().outerIndexPtr()[j + 1] - lower().outerIndexPtr()[j]), 2);
    }
    return total;
  }
};

/// Draws the dense columns from their Schur complement, and then the random effects given them. Projecting Z would
/// fill it in, so the unshrunk directions join the dense columns here.
template <class Matrix = Sparse>
class SparseDraw {
 public:
  explicit SparseDraw(const Exactly<Problem> auto& problem)
      : factor_(problem.z_gram),
        precision_(problem.z_gram),
        system_(problem.dense_gram.cols()),
        solved_(Eigen::MatrixXd::Zero(system_.stride(), problem.design.levels())),
        dense_(system_.size()),
        dense_scales_(Eigen::VectorXd::Ones(system_.size())),
        effects_(problem.design.levels()) {}

  template <class Rng>
  void operator()(const Exactly<Problem> auto& problem, const Exactly<Eigen::VectorXd> auto& scales, double noise_sd,
                  Exactly<Eigen::VectorXd> auto& eta, Rng& rng) {
    const Index p = problem.design.shrunk;
    const Index q = problem.design.levels();
    const Index size = system_.size();
    effect_scales_ = scales.tail(q);
    eliminate(problem, effect_scales_);

    dense_scales_.tail(p) = scales.head(p);
    auto out = system_.augmented();
    out = problem.dense_gram;
    system_.add_outer_products(solved_.data(), q, -1);
    for (Index j = 0; j < size; ++j) {
      out.col(j).segment(j, size - j).array() *= dense_scales_[j] * dense_scales_.tail(size - j).array();
      out(j, j) += j < size - p ? 0 : 1;
      out(size, j) *= dense_scales_[j];
    }
    system_.factor();
    system_.draw(noise_sd, dense_.data(), rng);
    eta.head(p) = dense_.tail(p);

    dense_.array() *= dense_scales_.array();
    fill_normal(effects_, rng);
    for (Index level = 0; level < q; ++level) {
      effects_[level] = noise_sd * effects_[level] + solved_(size, level) - solved_.col(level).head(size).dot(dense_);
    }
    factor_.matrixU().solveInPlace(effects_);
    for (Index level = 0; level < q; ++level) {
      eta[p + level] = effects_[place_of(level)] / scales[p + level];
    }
  }

  [[nodiscard]] const NormalSystem& system() const { return system_; }

  [[nodiscard]] double half_log_determinant() const {
    return effects_log_determinant() + system_.half_log_determinant();
  }

 private:
  [[nodiscard]] double effects_log_determinant() const {
    double total = 0;
    for (Index level = 0; level < effect_scales_.size(); ++level) {
      const typename Matrix::InnerIterator pivot(factor_.lower(), place_of(level));
      total += std::log(pivot.value() * effect_scales_[level]);
    }
    return total;
  }

  [[nodiscard]] Index place_of(Index level) const { return factor_.permutationP().indices()[level]; }

  /// Factors Z'Z + 1 / scales^2 as L L', and sets solved_ to (L^-1 Z'[D y])'.
  void eliminate(const Exactly<Problem> auto& problem, const Eigen::Ref<const Eigen::VectorXd>& scales) {
    for (Index level = 0; level < scales.size(); ++level) {
      precision_.coeffRef(level, level) = problem.z_gram.coeff(level, level) + 1 / (scales[level] * scales[level]);
      solved_.col(place_of(level)).head(problem.z_cross.rows()) = problem.z_cross.col(level);
    }
    factor_.factorize(precision_);
    if (factor_.info() != Eigen::Success) {
      throw std::runtime_error("the random effects' precision is not positive definite in double precision");
    }
    for (Index j = 0; j < scales.size(); ++j) {
      typename Matrix::InnerIterator entry(factor_.lower(), j);
      solved_.col(j) *= 1 / entry.value();
      while (++entry) {
        solved_.col(entry.row()) -= entry.value() * solved_.col(j);
      }
    }
  }

  SparseFactor<Matrix> factor_;
  Matrix precision_;
  NormalSystem system_;
  Late<Eigen::MatrixXd, Matrix> solved_;
  Late<Eigen::VectorXd, Matrix> dense_;
  Late<Eigen::VectorXd, Matrix> dense_scales_;
  Late<Eigen::VectorXd, Matrix> effects_;
  Late<Eigen::VectorXd, Matrix> effect_scales_;
};

/// The problem's chosen draw. Its scratch space can be large and is rarely needed by the automatic sampler, so it is
/// made on first use, and a copy starts without it.
template <class Matrix = Sparse>
class AnyThetaDraw {
 public:
  AnyThetaDraw() = default;
  AnyThetaDraw(const AnyThetaDraw& /*other*/) {}
  AnyThetaDraw& operator=(const AnyThetaDraw&) = delete;
  ~AnyThetaDraw() = default;

  template <class Rng>
  void operator()(const Exactly<Problem> auto& problem, const Exactly<Eigen::VectorXd> auto& scales, double noise_sd,
                  Exactly<Eigen::VectorXd> auto& eta, Rng& rng) {
    eta.resize(scales.size());
    if (problem.theta_draw == ThetaDraw::sparse) {
      made(sparse_, problem)(problem, scales, noise_sd, eta, rng);
    } else if (problem.theta_draw == ThetaDraw::wide) {
      made(wide_, problem)(problem, scales, noise_sd, eta, rng);
    } else {
      made(cholesky_, problem)(problem, scales, noise_sd, eta, rng);
    }
  }

  /// Of eta's precision in the last draw, in units of the noise's.
  [[nodiscard]] double half_log_determinant() const {
    return sparse_ ? sparse_->half_log_determinant()
                   : (wide_ ? wide_->system() : cholesky_->system()).half_log_determinant();
  }

  /// Of the shrunk columns' eta, likewise. The wide draw does not have it.
  [[nodiscard]] Eigen::MatrixXd shrunk_covariance(const Problem& problem) const {
    const Index p = problem.design.shrunk;
    return sparse_ ? sparse_->system().inverse_block(problem.design.basis.cols(), p)
                   : cholesky_->system().inverse_block(0, p);
  }

 private:
  template <class Draw>
  static Draw& made(std::unique_ptr<Draw>& draw, const Exactly<Problem> auto& problem) {
    if (!draw) {
      draw = std::make_unique<Draw>(problem);
    }
    return *draw;
  }

  std::unique_ptr<CholeskyDraw> cholesky_;
  std::unique_ptr<WideDraw> wide_;
  std::unique_ptr<SparseDraw<Matrix>> sparse_;
};

}  // namespace hybridscan::detail::mixed
