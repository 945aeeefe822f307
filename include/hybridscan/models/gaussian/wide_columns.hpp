#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>
#include <hybridscan/models/gaussian/wide_draw.hpp>

namespace hybridscan::detail::solver {

/// A weighted design as WideDraw takes it: the rows times the roots of their weights, the flat columns projected out,
/// and each level's effects written as a root of their covariance times independent standard normals.
/// The design must outlive it.
class WideColumns {
 public:
  explicit WideColumns(const WeightedDesign& design)
      : design_(&design),
        terms_(design.terms),
        roots_(terms_.size()),
        draw_(design.all_rows()),
        scales_(Eigen::VectorXd::Ones(size())),
        standardized_(size()) {}

  /// Draws all of theta but the flat columns' coefficients, with those integrated out, so they must be drawn next.
  void draw(Working& working, double noise_sd, Engine& rng) {
    const WeightedDesign& design = *design_;
    const Index with_prior = design.dense.cols() - design.flat;
    prepare(working);
    exp_entries(working.log_variances, scales_.head(with_prior), 0.5);
    draw_(*this, scales_, noise_sd, standardized_, rng);
    working.set_standardized(design, standardized_.head(with_prior));
    working.theta.tail(size() - with_prior) = standardized_.tail(size() - with_prior);
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      terms_[i].effects(working.theta) = roots_[i] * terms_[i].effects(working.theta);
    }
    working.residual = response_;
    design.add_fit(working.theta, -1, working.residual);
  }

  // The rest is what ProjectedColumns asks for.

  [[nodiscard]] Index size() const { return design_->size() - design_->flat; }

  void project(VectorRef values) const { project_out(basis_, values); }

  void copy_column(Index j, double factor, VectorRef out) const {
    const Index at = design_->flat + j;
    out.setZero();
    if (at < design_->dense.cols()) {
      design_->add_column(at, factor, out);
    } else {
      const SparseTerm& term =
          *std::find_if(terms_.begin(), terms_.end(), [&](const auto& t) { return at < t.first + t.size(); });
      const Index k = (at - term.first) % term.width();
      for (Index row = 0; row < design_->rows; ++row) {
        out[row] = term.first + term.place(row) + k == at ? factor * term.columns(row, k) : 0;
      }
    }
    multiply_entries(out, root_weights_, out);
    project(out);
  }

  void residuals(const Eigen::VectorXd& coefficients, Eigen::VectorXd& out) const {
    Eigen::VectorXd theta(design_->size());
    theta.tail(size()) = coefficients;
    out = response_;
    design_->add_fit(theta, design_->flat, design_->dense.cols(), -1, out);
    for (const SparseTerm& term : terms_) {
      term.add_fit(theta, -1, out);
    }
    out.array() *= root_weights_.array();
    project(out);
  }

  void products(const Eigen::VectorXd& values, Eigen::VectorXd& out) const {
    const Eigen::VectorXd weighted = root_weights_.cwiseProduct(values);
    Eigen::VectorXd all = Eigen::VectorXd::Zero(design_->size());
    design_->find_products(weighted, all.head(design_->dense.cols()));
    for (const SparseTerm& term : terms_) {
      term.add_products(weighted, all.segment(term.first, term.size()));
    }
    out = all.tail(size());
  }

 private:
  void prepare(const Working& working) {
    const WeightedDesign& design = *design_;
    response_ = working.residual;
    design.add_fit(working.theta, 1, response_);
    root_weights_ = working.weights.cwiseSqrt();
    basis_ = thin_qr(root_weights_.asDiagonal() * design.dense.leftCols(design.flat)).q;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const Eigen::LLT<Eigen::MatrixXd> cholesky(working.precisions[i]);
      if (!is_positive_definite(cholesky)) {
        throw std::runtime_error("a random term's covariance is singular in double precision");
      }
      roots_[i] = cholesky.matrixU().solve(Eigen::MatrixXd::Identity(cholesky.rows(), cholesky.rows()));
      terms_[i].columns.noalias() = design.terms[i].columns * roots_[i];
    }
  }

  const WeightedDesign* design_;
  /// The design's terms, with their columns times `roots_`.
  std::vector<SparseTerm> terms_;
  std::vector<Eigen::MatrixXd> roots_;
  WideDraw draw_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd standardized_;
  /// The working response.
  Eigen::VectorXd response_;
  Eigen::VectorXd root_weights_;
  /// Orthonormal, and spans the weighted flat columns.
  Eigen::MatrixXd basis_;
};

}  // namespace hybridscan::detail::solver
