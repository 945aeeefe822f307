#pragma once

// Three ways to draw theta given the rest. Each draws eta = theta / scales, the prior standard deviations in units of
// the noise's, and so survives scales that underflow.

#include <algorithm>
#include <cmath>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/scratch.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/models/gaussian/schur_system.hpp>
#include <hybridscan/models/gaussian/wide_draw.hpp>
#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

class CholeskyDraw {
 public:
  explicit CholeskyDraw(const Problem& problem) : system_(problem.design.size()) {}

  template <class Rng>
  void operator()(const Problem& problem, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Rng& rng) {
    const Index size = system_.size();
    auto out = system_.augmented();
    for (Index j = 0; j < size; ++j) {
      const Index top = j / simd::widest * simd::widest;
      scale_column(&problem.gram(0, j), scales, j, top, &out(0, j));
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

/// Projecting Z would fill it in, so the unshrunk directions join the dense columns here.
class SparseDraw {
 public:
  explicit SparseDraw(const Problem& problem)
      : system_(problem.z_gram, problem.dense_gram.cols()),
        dense_(problem.dense_gram.cols()),
        dense_scales_(Eigen::VectorXd::Ones(dense_.size())),
        effects_(problem.design.levels()) {}

  template <class Rng>
  void operator()(const Problem& problem, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Rng& rng) {
    const Index p = problem.design.shrunk;
    effect_scales_ = scales.tail(effects_.size());
    for (Index level = 0; level < effects_.size(); ++level) {
      const double scale = effect_scales_[level];
      diagonal_entry(level) = problem.z_gram.coeff(level, level) + 1 / (scale * scale);
      std::copy_n(&problem.z_cross(0, level), problem.z_cross.rows(), system_.cross(level));
    }
    copy_into(problem.dense_gram, system_.dense().augmented());
    copy_into(scales.head(p), dense_scales_.tail(p));
    system_.factor(dense_scales_, dense_.size() - p);
    system_.draw(noise_sd, dense_scales_, dense_, effects_, rng);
    copy_into(dense_.tail(p), eta.head(p));
    set_each(eta.tail(effects_.size()), [&](Index level) { return effects_[level] / effect_scales_[level]; });
  }

  [[nodiscard]] const NormalSystem& system() const { return system_.dense(); }

  [[nodiscard]] double half_log_determinant() const {
    double total = 0;
    for (Index level = 0; level < effect_scales_.size(); ++level) {
      total += std::log(system_.pivot(level) * effect_scales_[level]);
    }
    return total + system().half_log_determinant();
  }

 private:
  /// Z'Z stores every one.
  double& diagonal_entry(Index level) {
    Sparse& gram = system_.sparse();
    const auto* rows = gram.innerIndexPtr();
    const auto* starts = gram.outerIndexPtr() + level;
    return gram.valuePtr()[std::lower_bound(rows + starts[0], rows + starts[1], level) - rows];
  }

  SchurSystem system_;
  Eigen::VectorXd dense_;
  Eigen::VectorXd dense_scales_;
  Eigen::VectorXd effects_;
  Eigen::VectorXd effect_scales_;
};

/// The problem's chosen draw.
class AnyThetaDraw {
 public:
  template <class Rng>
  void operator()(const Problem& problem, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Rng& rng) {
    eta.resize(scales.size());
    if (problem.theta_draw == ThetaDraw::sparse) {
      sparse_.get(problem)(problem, scales, noise_sd, eta, rng);
    } else if (problem.theta_draw == ThetaDraw::wide) {
      wide_.get(problem.design.rows)(problem.design, scales, noise_sd, eta, rng);
    } else {
      cholesky_.get(problem)(problem, scales, noise_sd, eta, rng);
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
  Scratch<CholeskyDraw> cholesky_;
  Scratch<WideDraw<ProjectedDesign>> wide_;
  Scratch<SparseDraw> sparse_;
};

}  // namespace hybridscan::detail::mixed
