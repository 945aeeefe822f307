#pragma once

// Three ways to draw theta given the rest. With S the prior standard deviations in units of the noise's, each draws
//   eta = S^-1 theta ~ N(A^-1 S W'y, sigma^2 A^-1),  A = I + S W'W S,
// and so survives scales that underflow.

#include <hybridscan/detail/scratch.hpp>
#include <hybridscan/models/gaussian/projected_regression.hpp>
#include <hybridscan/models/gaussian/wide_draw.hpp>

namespace hybridscan::detail::projected {

class CholeskyDraw {
 public:
  explicit CholeskyDraw(const ProjectedRegression& data) : system_(data.design.size()) {}

  void operator()(const ProjectedRegression& data, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Engine& rng) {
    system_.set_standardized_precision(data.gram, scales, 0);
    system_.linear() = scales.cwiseProduct(data.linear.head(scales.size()));
    system_.factor();
    system_.draw(noise_sd, eta, rng);
  }

  [[nodiscard]] const NormalSystem& system() const { return system_; }

 private:
  NormalSystem system_;
};

/// Projecting Z would fill it in, so the basis joins the dense columns here, with a flat prior.
class SparseDraw {
 public:
  explicit SparseDraw(const ProjectedRegression& data)
      : system_(data.z_gram, data.dense_gram.cols()),
        level_norms_(data.z_gram.diagonal()),
        dense_scales_(Eigen::VectorXd::Ones(data.dense_gram.cols())),
        values_(data.design.unshrunk() + data.design.size()) {}

  void operator()(const ProjectedRegression& data, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Engine& rng) {
    const Index flat = data.design.unshrunk();
    dense_scales_.tail(data.design.shrunk) = scales.head(data.design.shrunk);
    effect_scales_ = scales.tail(data.design.levels());
    system_.dense().precision() = data.dense_gram;
    system_.set_cross(data.z_cross, 1);
    system_.sparse().diagonal() = level_norms_ + effect_scales_.cwiseAbs2().cwiseInverse();
    values_ << Eigen::VectorXd::Zero(flat), data.linear.head(eta.size());
    system_.set_linear(values_);
    system_.factor(dense_scales_, flat);
    system_.draw(noise_sd, dense_scales_, values_, rng);
    eta = values_.tail(eta.size());
    eta.tail(effect_scales_.size()).array() /= effect_scales_.array();
  }

  [[nodiscard]] const NormalSystem& system() const { return system_.dense(); }

  [[nodiscard]] double half_log_determinant() const {
    return system_.half_log_determinant() + effect_scales_.array().log().sum();
  }

 private:
  SchurSystem system_;
  Eigen::VectorXd level_norms_;
  Eigen::VectorXd dense_scales_;
  Eigen::VectorXd effect_scales_;
  /// The linear term, and then the draw.
  Eigen::VectorXd values_;
};

/// The regression's chosen draw. A `noise_sd` of 0 gives the mean.
class ProjectedDraw {
 public:
  void operator()(const ProjectedRegression& data, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Engine& rng) {
    eta.resize(scales.size());
    if (data.theta_draw == ThetaDraw::sparse) {
      sparse_.get(data)(data, scales, noise_sd, eta, rng);
    } else if (data.theta_draw == ThetaDraw::wide) {
      wide_.get(data.design.rows)(data.design, scales, noise_sd, eta, rng);
    } else {
      cholesky_.get(data)(data, scales, noise_sd, eta, rng);
    }
  }

  /// log |A| / 2 in the last draw.
  [[nodiscard]] double half_log_determinant() const {
    return sparse_ ? sparse_->half_log_determinant()
                   : (wide_ ? wide_->system() : cholesky_->system()).half_log_determinant();
  }

  /// The shrunk columns' block of A^-1, likewise. The wide draw does not have it.
  [[nodiscard]] Eigen::MatrixXd shrunk_covariance(const ProjectedDesign& design) const {
    return sparse_ ? sparse_->system().inverse_block(design.unshrunk(), design.shrunk)
                   : cholesky_->system().inverse_block(0, design.shrunk);
  }

 private:
  Scratch<CholeskyDraw> cholesky_;
  Scratch<WideDraw> wide_;
  Scratch<SparseDraw> sparse_;
};

}  // namespace hybridscan::detail::projected
