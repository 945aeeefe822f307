#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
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
        roots_(table.columns()),
        inverses_(table.columns()),
        values_(table.height()) {}

  /// `shift` is the prior precision of a level's effects, as a lower triangle row by row.
  void eliminate_levels(double sigma2, const double* shift) {
    const LevelTable& table = *table_;
    const auto invert = HYBRIDSCAN_DISPATCH(invert_blocks);
    half_log_determinant_ = invert(table.blocks.data(), shift, table.repeats.data(), table.rows.width, table.kinds,
                                   roots_.data(), inverses_.data());
    inverses_[table.columns() - 1] = sigma2;
    const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
    map(table.base.data(), -1, table.table.data(), table.height(), table.columns(), inverses_.data(), 0, 1,
        values_.data());
    coarse_.set_zero();
    auto out = coarse_.augmented();
    const double* value = values_.data();
    for (const auto& [i, j] : table.entries) {
      (j < coarse_.size() ? out(i, j) : squares_) = *value++;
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

  /// `effects` gets a column for each of a level's effects, with the table's stride.
  void draw(double sigma, Eigen::VectorXd& coarse, Eigen::MatrixXd& effects, Engine& rng) {
    const LevelRows& rows = table_->rows;
    coarse.resize(rows.coarse);
    coarse_.draw(sigma, coarse.data(), rng);
    pulls_.resize(rows.stride(), rows.width);
    const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
    map(&rows.crossed(0, rows.flat), -1, rows.crossed.data(), pulls_.size(), rows.flat, coarse.data(), 0, 1,
        pulls_.data());
    for (const LevelRows::Link& link : rows.links) {
      pulls_(link.level, link.column) -= link.value * coarse[link.coarse];
    }
    noise_.resize(rows.stride(), rows.width);
    fill_normal(std::span(noise_.data(), static_cast<std::size_t>(noise_.size())), rng);
    noise_ *= sigma;
    effects.setZero(rows.stride(), rows.width);
    for (Index k = 0; k < rows.width; ++k) {
      for (Index l = 0; l <= k; ++l) {
        add_root_times(k, l, &pulls_(0, l), &noise_(0, k));
      }
      for (Index l = 0; l <= k; ++l) {
        add_root_times(k, l, &noise_(0, k), &effects(0, l));
      }
    }
  }

 private:
  /// out += entry (k, l) of each level's inverse root, times its value.
  void add_root_times(Index k, Index l, const double* values, double* out) const {
    const double* roots = &roots_[(k * (k + 1) / 2 + l) * table_->kinds];
    for (const Index kind : table_->kind_of_level) {
      *out++ += roots[kind] * *values++;
    }
  }

  const LevelTable* table_;
  NormalSystem coarse_;
  Buffer<> roots_;
  Buffer<> inverses_;
  Buffer<> values_;
  double half_log_determinant_ = 0;
  double squares_ = 0;
  Eigen::MatrixXd pulls_;
  Eigen::MatrixXd noise_;
};

}  // namespace hybridscan::detail::sums
