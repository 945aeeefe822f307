#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/solves.hpp>
#include <hybridscan/models/solvers/detail/weighted_design.hpp>
#include <hybridscan/models/solvers/detail/wide_draw.hpp>

namespace hybridscan::detail::solver {

/// A weighted design as WideDraw takes it: the rows times the roots of their weights, the flat columns projected out,
/// and each level's effects written as a root of their covariance times independent standard normals.
/// `Matrix` is Eigen::MatrixXd. The design must outlive it.
template <class Matrix>
class WideColumns {
 public:
  explicit WideColumns(const WeightedDesign& design)
      : design_(&design), terms_(design.terms), draw_(design.all_rows()) {}

  /// Draws all of theta but the flat columns' coefficients, with those integrated out, so they must be drawn next.
  void draw(Working& working, double noise_sd, Engine& rng) {
    const WeightedDesign& design = *design_;
    prepare(working);
    scales_.setOnes(size());
    HYBRIDSCAN_DISPATCH(exp_each)(working.log_variances.data(), 0.5, scales_.data(), working.log_variances.size());
    standardized_.resize(size());
    draw_(*this, scales_, noise_sd, standardized_, rng);
    for (Index j = design.flat; j < design.dense.cols(); ++j) {
      working.set_standardized(design, j, standardized_[j - design.flat]);
    }
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const SparseTerm& term = terms_[i];
      Matrix::Map(&working.theta[term.first], term.width(), term.levels) =
          roots_[i].lazyProduct(Matrix::Map(&standardized_[term.first - design.flat], term.width(), term.levels));
    }
    working.residual = target_;
    subtract_fit(working.theta, design.terms, 0, working.residual);
  }

  [[nodiscard]] Index size() const { return design_->size() - design_->flat; }

  void project(double* values) const {
    for (Index k = 0; k < basis_.cols(); ++k) {
      const double overlap = HYBRIDSCAN_DISPATCH(dot)(basis_.col(k).data(), values, basis_.rows());
      HYBRIDSCAN_DISPATCH(add_multiple)(-overlap, basis_.col(k).data(), values, basis_.rows());
    }
  }

  /// WideDraw asks for all the rows.
  void copy(Index j, Index /*first*/, Index count, double factor, double* out) const {
    auto values = Eigen::VectorXd::Map(out, count);
    const Index at = design_->flat + j;
    values.setZero();
    if (at < design_->dense.cols()) {
      design_->add_column(at, factor, out);
    } else {
      const SparseTerm& term = *std::ranges::find_if(terms_, [&](const auto& t) { return at < t.first + t.size(); });
      const Index k = (at - term.first) % term.width();
      for (Index row = 0; row < design_->rows; ++row) {
        out[row] = term.first + term.place(row) + k == at ? factor * term.columns(row, k) : 0;
      }
    }
    values.array() *= root_weights_.array();
    project(out);
  }

  void residuals(const Eigen::VectorXd& coefficients, Eigen::VectorXd& out) const {
    Eigen::VectorXd theta(design_->size());
    theta.tail(size()) = coefficients;
    out = target_;
    subtract_fit(theta, terms_, design_->flat, out);
    out.array() *= root_weights_.array();
    project(out.data());
  }

  void products(const double* values, Eigen::VectorXd& out) const {
    const Eigen::VectorXd weighted = root_weights_.cwiseProduct(Eigen::VectorXd::Map(values, root_weights_.size()));
    out.setZero(size());
    for (Index j = design_->flat; j < design_->dense.cols(); ++j) {
      out[j - design_->flat] = HYBRIDSCAN_DISPATCH(dot)(design_->column(j), weighted.data(), weighted.size());
    }
    for (const SparseTerm& term : terms_) {
      term.add_products(weighted.data(), &out[term.first - design_->flat]);
    }
  }

 private:
  void subtract_fit(const Eigen::VectorXd& theta, const std::vector<SparseTerm>& terms, Index first,
                    Eigen::VectorXd& out) const {
    design_->add_fit(theta, first, design_->dense.cols(), -1, out.data());
    for (const SparseTerm& term : terms) {
      term.add_fit(theta, -1, out.data());
    }
  }

  void prepare(const Working& working) {
    const WeightedDesign& design = *design_;
    target_ = working.residual;
    subtract_fit(-working.theta, design.terms, 0, target_);
    root_weights_ = working.weights.cwiseSqrt();
    basis_.resize(design.all_rows(), 0);
    for (Index j = 0; j < design.flat; ++j) {
      Eigen::VectorXd direction = root_weights_.cwiseProduct(design.dense.col(j));
      project(direction.data());
      project(direction.data());  // again, for accuracy
      basis_.conservativeResize(Eigen::NoChange, j + 1);
      basis_.col(j) = direction.normalized();
    }
    roots_.clear();
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const auto root = whiten<Matrix>(working.precisions[i], Matrix::Identity(terms_[i].width(), terms_[i].width()));
      if (!root) {
        throw std::runtime_error("a random term's covariance is singular in double precision");
      }
      terms_[i].columns = design.terms[i].columns.lazyProduct(roots_.emplace_back(root->transpose()));
    }
  }

  const WeightedDesign* design_;
  std::vector<SparseTerm> terms_;
  std::vector<Matrix> roots_;
  WideDraw<WideColumns> draw_;
  /// The working response.
  Eigen::VectorXd target_;
  Eigen::VectorXd root_weights_;
  Matrix basis_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd standardized_;
};

}  // namespace hybridscan::detail::solver
