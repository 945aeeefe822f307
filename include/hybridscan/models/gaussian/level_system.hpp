#pragma once

#include <cmath>
#include <span>

#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/gaussian/level_table.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/level_blocks.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::sums {

inline constexpr Index widest_level = simd::portable::widest_block;

/// The normal distribution of theta for one value of the variances, found without the rows. All its precisions are
/// multiplied by sigma^2. The table must outlive it.
class LevelSystem {
 public:
  explicit LevelSystem(const LevelTable& table)
      : table_(&table),
        coarse_(table.rows.coarse),
        roots_(table.kinds, table.rows.pairs()),
        inverses_(table.columns()),
        values_(table.height()) {}

  /// `shift` is the prior precision of a level's effects. Only its lower triangle is read.
  void eliminate_levels(double sigma2, const MatrixView& shift) {
    const LevelTable& table = *table_;
    const auto invert = HYBRIDSCAN_DISPATCH(invert_blocks);
    half_log_determinant_ = invert(table.blocks.data(), shift.data(), shift.outerStride(), table.repeats.data(),
                                   table.rows.width, table.kinds, roots_.data(), inverses_.data());
    inverses_[table.columns() - 1] = sigma2;
    subtract_product(table.base, table.table.matrix(table.height(), table.columns()), inverses_, values_);
    coarse_.set_zero();
    auto out = coarse_.augmented();
    for (Index entry = 0; const auto& [i, j] : table.entries) {
      (j < coarse_.size() ? out(i, j) : squares_) = values_[entry++];
    }
  }

  /// The coarse effects' prior is to be added to its lower triangle.
  [[nodiscard]] StridedMatrix coarse_precision() { return coarse_.augmented(); }

  [[nodiscard]] bool try_factor() {
    if (!std::isfinite(half_log_determinant_) || !coarse_.try_factor()) {
      return false;
    }
    half_log_determinant_ += coarse_.half_log_determinant();
    squares_ -= coarse_.explained();
    return true;
  }

  // The rest need a factored system.

  [[nodiscard]] double half_log_determinant() const { return half_log_determinant_; }
  /// The least sum of squares, penalties included.
  [[nodiscard]] double squares() const { return squares_; }

  /// Draws the coarse part, and then each level's effects as L'^-1 (L^-1 b + sigma noise), where L L' is the level's
  /// precision and b its linear term given the coarse part. `effects` gets a row for each level, and some of padding.
  void draw(double sigma, Eigen::VectorXd& coarse, Eigen::MatrixXd& effects, Engine& rng) {
    const LevelRows& rows = table_->rows;
    coarse.resize(rows.coarse);
    coarse_.draw(sigma, coarse, rng);
    linear_.resize(rows.crossed.rows());
    subtract_product(rows.crossed.col(rows.flat), rows.crossed.leftCols(rows.flat), coarse.head(rows.flat), linear_);
    for (const LevelRows::Link& link : rows.links) {
      linear_[link.column * rows.stride() + link.level] -= link.value * coarse[link.coarse];
    }
    effects.setZero(rows.stride(), rows.width);
    whitened_.resize(rows.levels);
    for (Index k = 0; k < rows.width; ++k) {
      const auto inverse_root = [&](Index l) {
        return roots_(std::span(table_->kind_of_level), LevelRows::pair(k, l));
      };
      fill_normal(whitened_, rng);
      whitened_ *= sigma;
      for (Index l = 0; l <= k; ++l) {
        whitened_ += inverse_root(l).cwiseProduct(linear_.segment(l * rows.stride(), rows.levels));
      }
      for (Index l = 0; l <= k; ++l) {
        effects.col(l).head(rows.levels) += inverse_root(l).cwiseProduct(whitened_);
      }
    }
  }

 private:
  const LevelTable* table_;
  NormalSystem coarse_;
  /// For each kind of level, a row with the lower triangle of L^-1.
  Eigen::MatrixXd roots_;
  /// What the table multiplies, and its result.
  Eigen::VectorXd inverses_;
  Eigen::VectorXd values_;
  double half_log_determinant_ = 0;
  double squares_ = 0;
  Eigen::VectorXd linear_;
  Eigen::VectorXd whitened_;
};

}  // namespace hybridscan::detail::sums
