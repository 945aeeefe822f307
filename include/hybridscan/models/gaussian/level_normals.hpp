#pragma once

#include <cmath>
#include <utility>

#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::solver {

/// The levels of one term are independent given the rest of theta. With G = Z' W Z and b = Z' W (r + Z u) over a
/// level's rows, and L L' = G + the prior's precision, its effects are L^-T (L^-1 b + v) for standard normal v.
/// `Width` is the term's, or Eigen::Dynamic. The term must outlive it.
template <int Width>
class LevelNormals {
  using Square = Eigen::Matrix<double, Width, Width>;

 public:
  /// A column for each level.
  using Levels = Eigen::Matrix<double, Width, Eigen::Dynamic>;
  using Effects = Eigen::Map<Levels>;

  explicit LevelNormals(const SparseTerm& term)
      : term_(&term),
        grams_(Levels::Zero(term.width(), term.size())),
        roots_(grams_),
        linear_(Levels::Zero(term.width(), term.levels)),
        whitened_(linear_),
        cholesky_(Square(Square::Identity(width(), width()))) {}

  /// The term's effects in theta.
  [[nodiscard]] Effects effects_in(Eigen::VectorXd& theta) const {
    return {theta.data() + term_->first, width(), term_->levels};
  }

  void set_weights(const VectorView& weights) {
    grams_.setZero();
    for (Index row = 0; row < term_->columns.rows(); ++row) {
      const auto z = term_->columns.row(row).template head<Width>(width());
      grams_.template middleCols<Width>(term_->place(row), width()) += weights[row] * z.transpose().lazyProduct(z);
    }
  }

  /// `weighted` is W r at these effects.
  void set_residual(const VectorView& weighted, const Effects& effects) {
    for (Index level = 0; level < term_->levels; ++level) {
      linear_.col(level) = of_level(grams_, level).lazyProduct(effects.col(level));
    }
    term_->add_products(weighted, Eigen::VectorXd::Map(linear_.data(), linear_.size()));
  }

  /// Each level's b.
  [[nodiscard]] const Levels& linear_terms() const { return linear_; }

  void factor(const Eigen::MatrixXd& precision) {
    whitened_ = linear_;
    half_log_determinant_ = 0;
    double product = 1;  // One logarithm serves many levels.
    for (Index level = 0; level < term_->levels; ++level) {
      cholesky_.compute(of_level(grams_, level) + precision.topLeftCorner<Width, Width>(width(), width()));
      of_level(roots_, level) = cholesky_.matrixLLT();
      cholesky_.matrixL().solveInPlace(whitened_.col(level));
      product *= cholesky_.info() == Eigen::Success ? cholesky_.matrixLLT().diagonal().prod() : not_a_number;
      if (!(product > 1e-100 && product < 1e100)) {
        half_log_determinant_ += std::log(std::exchange(product, 1));
      }
    }
    half_log_determinant_ += std::log(product);
  }

  // The rest need the factors.

  /// The sum of log |L|.
  [[nodiscard]] double half_log_determinant() const { return half_log_determinant_; }

  /// The regression's log-likelihood with the effects integrated out, but for their prior's determinant.
  [[nodiscard]] double log_marginal() const { return whitened_.squaredNorm() / 2 - half_log_determinant_; }

  /// v = L' u - L^-1 b.
  void standardize(const Effects& effects, Levels& variates) const {
    variates = -whitened_;
    for (Index level = 0; level < term_->levels; ++level) {
      for (Index k = 0; k < width(); ++k) {
        variates(k, level) +=
            of_level(roots_, level).col(k).tail(width() - k).dot(effects.col(level).tail(width() - k));
      }
    }
  }

  /// u = L^-T (L^-1 b + v).
  void restore(const Levels& variates, Effects effects) const {
    effects = whitened_ + variates;
    for (Index level = 0; level < term_->levels; ++level) {
      of_level(roots_, level).transpose().template triangularView<Eigen::Upper>().solveInPlace(effects.col(level));
    }
  }

 private:
  [[nodiscard]] Index width() const { return Width == Eigen::Dynamic ? term_->width() : Width; }

  template <class Squares>
  [[nodiscard]] auto of_level(Squares& squares, Index level) const {
    return squares.template middleCols<Width>(level * width(), width());
  }

  const SparseTerm* term_;
  /// Each level's G and L, side by side.
  Levels grams_;
  Levels roots_;
  /// Each level's b and L^-1 b.
  Levels linear_;
  Levels whitened_;
  Eigen::LLT<Square> cholesky_;
  double half_log_determinant_ = 0;
};

}  // namespace hybridscan::detail::solver
