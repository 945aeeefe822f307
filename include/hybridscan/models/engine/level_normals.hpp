#pragma once

#include <cmath>
#include <cstddef>

#include <Eigen/Core>

#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::metropolis {

/// A weighted regression's precision and linear term for each level of a term, from the level's own rows.
struct LevelSums {
  /// A column for each level.
  Eigen::MatrixXd grams;
  Eigen::MatrixXd pulls;

  void form_grams(const solver::SparseTerm& term, const Eigen::VectorXd& weights) {
    const Index width = term.width();
    grams.setZero(width * width, term.levels);
    for (Index row = 0; row < term.columns.rows(); ++row) {
      double* out = grams.data() + width * term.place(row);
      for (Index k = 0; k < width; ++k) {
        for (Index l = 0; l < width; ++l) {
          *out++ += weights[row] * term.columns(row, k) * term.columns(row, l);
        }
      }
    }
  }

  /// `weighted` is each row's weight times its residual at these effects.
  void form_pulls(const solver::SparseTerm& term, const double* weighted, const double* effects) {
    const Index width = term.width();
    pulls.setZero(width, term.levels);
    term.add_products(weighted, pulls.data());
    for (Index i = 0; i < term.size(); ++i) {
      const double* own = effects + (width == 1 ? i : i - i % width);
      for (Index l = 0; l < width; ++l) {
        pulls(i) += grams(i * width + l) * own[l];
      }
    }
  }
};

/// Each level's normal distribution given those sums and the prior, as the map between its effects and standard normal
/// variates. `Width` is the term's, or 0 for any.
template <Index Width>
class LevelNormals {
 public:
  void factor(const LevelSums& sums, const Eigen::MatrixXd& precision) {
    const Index d = width_of(sums.pulls);
    roots_.resize(d * d, sums.pulls.cols());
    solved_.resize(d, sums.pulls.cols());
    log_determinant_ = 0;
    double product = 1;
    for (Index level = 0; level < solved_.cols(); ++level) {
      double* root = roots_.data() + level * d * d;
      double* solved = solved_.data() + level * d;
      for (Index k = 0; k < d; ++k) {
        solved[k] = sums.pulls(k, level);
        for (Index l = 0; l <= k; ++l) {
          double rest = sums.grams(k * d + l, level) + precision(k, l);
          for (Index m = 0; m < l; ++m) {
            rest -= root[k * d + m] * root[l * d + m];
          }
          root[k * d + l] = l == k ? std::sqrt(rest) : rest / root[l * d + l];
          solved[k] -= l == k ? 0 : root[k * d + l] * solved[l];
        }
        solved[k] /= root[k * d + k];
        if (product *= root[k * d + k]; !(product > 1e-100 && product < 1e100)) {
          log_determinant_ += std::log(std::exchange(product, 1));
        }
      }
    }
    log_determinant_ += std::log(product);
  }

  /// Of the map from the effects to the variates.
  [[nodiscard]] double log_determinant() const { return log_determinant_; }

  /// Of the weighted regression, with the effects integrated out; but for the prior's determinant.
  [[nodiscard]] double log_marginal() const { return squares_of(solved_) / 2 - log_determinant_; }

  void standardize(const double* effects, Eigen::MatrixXd& out) const {
    const Index d = width_of(solved_);
    out = solved_;
    multiply_each(out, -1);
    for (Index level = 0; level < out.cols(); ++level) {
      for (Index k = 0; k < d; ++k) {
        for (Index l = 0; l <= k; ++l) {
          out.data()[level * d + l] += roots_.data()[(level * d + k) * d + l] * effects[level * d + k];
        }
      }
    }
  }

  void restore(const Eigen::MatrixXd& variates, double* effects) const {
    const Index d = width_of(solved_);
    for (Index level = 0; level < solved_.cols(); ++level) {
      const double* root = roots_.data() + level * d * d;
      for (Index l = d; l-- > 0;) {
        double value = solved_.data()[level * d + l] + variates.data()[level * d + l];
        for (Index k = l + 1; k < d; ++k) {
          value -= root[k * d + l] * effects[level * d + k];
        }
        effects[level * d + l] = value / root[l * d + l];
      }
    }
  }

 private:
  static Index width_of(const Eigen::MatrixXd& values) { return Width > 0 ? Width : values.rows(); }

  /// Each level's lower Cholesky factor L by rows, and L^-1 times its linear term.
  Eigen::MatrixXd roots_;
  Eigen::MatrixXd solved_;
  double log_determinant_ = 0;
};

}  // namespace hybridscan::detail::metropolis
