#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/solves.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>
#include <hybridscan/models/gaussian/wide_draw.hpp>

namespace hybridscan::detail::solver {

/// A weighted design as WideDraw takes it: the rows times the roots of their weights, the flat columns projected out,
/// and each level's effects written as a root of their covariance times independent standard normals.
/// The design must outlive it.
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
    working.set_standardized(design, standardized_.data(), design.dense.cols() - design.flat);
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const SparseTerm& term = terms_[i];
      for (Index at = term.first; at < term.first + term.size(); at += term.width()) {
        for (Index k = 0; k < term.width(); ++k) {
          working.theta[at + k] = row_dot(roots_[i], k, &standardized_[at - design.flat]);
        }
      }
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
    const Index at = design_->flat + j;
    std::fill_n(out, count, 0.0);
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
    HYBRIDSCAN_DISPATCH(multiply_pairs)(1, out, root_weights_.data(), out, count);
    project(out);
  }

  void residuals(const Eigen::VectorXd& coefficients, Eigen::VectorXd& out) const {
    Eigen::VectorXd theta(design_->size());
    theta.tail(size()) = coefficients;
    out = target_;
    subtract_fit(theta, terms_, design_->flat, out);
    multiply_each(out, root_weights_);
    project(out.data());
  }

  void products(const double* values, Eigen::VectorXd& out) const {
    const Eigen::VectorXd weighted =
        vector_of(root_weights_.size(), [&](Index row) { return root_weights_[row] * values[row]; });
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
    design.add_fit(working.theta, 1, target_.data());
    root_weights_ = vector_of(design.all_rows(), [&](Index row) { return std::sqrt(working.weights[row]); });
    basis_.setZero(design.all_rows(), design.flat);
    for (Index j = 0; j < design.flat; ++j) {
      Eigen::VectorXd direction;
      set_products(root_weights_, design.dense.col(j), direction);
      project(direction.data());
      project(direction.data());  // again, for accuracy
      const double length = std::sqrt(squares_of(direction));
      add_scaled(length > 0 ? 1 / length : 0, direction, basis_.col(j));
    }
    roots_.clear();
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const auto root = whiten(working.precisions[i], identity_times(1, terms_[i].width()));
      if (!root) {
        throw std::runtime_error("a random term's covariance is singular in double precision");
      }
      terms_[i].columns = product_of(design.terms[i].columns, roots_.emplace_back(transposed(*root)));
    }
  }

  const WeightedDesign* design_;
  std::vector<SparseTerm> terms_;
  std::vector<Eigen::MatrixXd> roots_;
  WideDraw<WideColumns> draw_;
  /// The working response.
  Eigen::VectorXd target_;
  Eigen::VectorXd root_weights_;
  Eigen::MatrixXd basis_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd standardized_;
};

}  // namespace hybridscan::detail::solver
