#pragma once

// A normal model's rows, summed within the levels of its largest grouping.

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::sums {

/// Each level has a few effects, which share no row with another level's. The rest of theta is called coarse: the
/// flat coefficients, and then the other terms' effects.
struct LevelRows {
  /// The product of one of a level's columns with a coarse effect's.
  struct Link {
    Index level;
    Index column;
    Index coarse;
    double value;
  };

  Index levels = 0;
  Index width = 0;
  Index flat = 0;
  Index coarse = 0;
  /// A column for each level, with the lower triangle of its own products, row by row.
  Eigen::MatrixXd blocks;
  /// Row k * stride() + level has the products of that level's column k with the flat columns and the response.
  Eigen::MatrixXd crossed;
  /// In the order of their levels.
  std::vector<Link> links;
  /// The lower triangle of the products of the coarse columns and the response, over the data and over the prior.
  Eigen::MatrixXd gram;
  Eigen::MatrixXd prior_gram;

  [[nodiscard]] Index stride() const { return simd::padded(levels); }
  [[nodiscard]] Index pairs() const { return width * (width + 1) / 2; }

  /// Sizes the sums, and forms those of the flat columns and the response.
  void begin(const solver::WeightedDesign& design) {
    flat = design.flat;
    blocks.setZero(pairs(), levels);
    crossed.setZero(width * stride(), flat + 1);
    gram.setZero(coarse + 1, coarse + 1);
    prior_gram = gram;
    const auto dot = HYBRIDSCAN_DISPATCH(dot);
    for (Index i = 0; i <= flat; ++i) {
      for (Index j = 0; j <= i; ++j) {
        const double* a = column(design, i);
        const double* b = column(design, j);
        gram(place(i), place(j)) = dot(a, b, design.rows);
        prior_gram(place(i), place(j)) = dot(a + design.rows, b + design.rows, design.all_rows() - design.rows);
      }
    }
  }

  /// Of flat column j, or for j = flat of the response.
  [[nodiscard]] Index place(Index j) const { return j < flat ? j : coarse; }
  static const double* column(const solver::WeightedDesign& design, Index j) {
    return j < design.flat ? design.column(j) : design.response.data();
  }
};

/// Which sparse terms make the levels: the one with most effects, and any others on the same grouping.
struct TermSplit {
  std::vector<const solver::SparseTerm*> fine;
  std::vector<const solver::SparseTerm*> others;
  Index width = 0;
  Index coarse = 0;

  explicit TermSplit(const solver::WeightedDesign& design) : coarse(design.flat) {
    const auto largest = std::max_element(design.terms.begin(), design.terms.end(),
                                          [](const auto& a, const auto& b) { return a.size() < b.size(); });
    for (const solver::SparseTerm& term : design.terms) {
      const bool is_fine = term.levels == largest->levels && term.level_of_row == largest->level_of_row;
      (is_fine ? fine : others).push_back(&term);
      (is_fine ? width : coarse) += is_fine ? term.width() : term.size();
    }
  }
};

class LevelSummer {
 public:
  /// The design has no dense columns but the flat ones.
  LevelSummer(const solver::WeightedDesign& design, const TermSplit& split) : design_(&design) {
    sums_.levels = split.fine.front()->levels;
    sums_.width = split.width;
    sums_.coarse = split.coarse;
    sums_.begin(design);
    own_.resize(split.width);
    linked_.setZero(split.width, split.coarse);
    const std::vector<Index>& level_of_row = split.fine.front()->level_of_row;
    std::vector<std::vector<Index>> rows_of_level(static_cast<std::size_t>(sums_.levels));
    for (Index row = 0; row < design.rows; ++row) {
      rows_of_level[static_cast<std::size_t>(level_of_row[static_cast<std::size_t>(row)])].push_back(row);
    }
    for (Index level = 0; level < sums_.levels; ++level) {
      for (const Index row : rows_of_level[static_cast<std::size_t>(level)]) {
        add_own(split, level, row);
        add_others(split, row);
      }
      take_links(level);
    }
  }

  LevelRows finish() && { return std::move(sums_); }

 private:
  void add_own(const TermSplit& split, Index level, Index row) {
    Index k = 0;
    for (const solver::SparseTerm* term : split.fine) {
      for (Index l = 0; l < term->width(); ++l) {
        own_[k++] = term->columns(row, l);
      }
    }
    double* entry = &sums_.blocks(0, level);
    for (k = 0; k < sums_.width; ++k) {
      for (Index l = 0; l <= k; ++l) {
        *entry++ += own_[k] * own_[l];
      }
      for (Index j = 0; j <= sums_.flat; ++j) {
        sums_.crossed(k * sums_.stride() + level, j) += own_[k] * LevelRows::column(*design_, j)[row];
      }
    }
  }

  void add_others(const TermSplit& split, Index row) {
    entries_.clear();
    Index first = sums_.flat;
    for (const solver::SparseTerm* term : split.others) {
      for (Index l = 0; l < term->width(); ++l) {
        entries_.emplace_back(first + term->place(row) + l, term->columns(row, l));
      }
      first += term->size();
    }
    for (const auto& [at, value] : entries_) {
      touched_.push_back(at);
      for (Index k = 0; k < sums_.width; ++k) {
        linked_(k, at) += value * own_[k];
      }
      for (Index j = 0; j < sums_.flat; ++j) {
        sums_.gram(at, j) += value * design_->dense(row, j);
      }
      for (const auto& other : entries_) {
        sums_.gram(at, other.first) += other.first <= at ? value * other.second : 0;
      }
      sums_.gram(sums_.coarse, at) += value * design_->response[row];
    }
  }

  void take_links(Index level) {
    for (const Index at : touched_) {
      for (Index k = 0; k < sums_.width; ++k) {
        if (const double value = std::exchange(linked_(k, at), 0); value != 0) {
          sums_.links.push_back({level, k, at, value});
        }
      }
    }
    touched_.clear();
  }

  const solver::WeightedDesign* design_;
  LevelRows sums_;
  Eigen::VectorXd own_;
  Eigen::MatrixXd linked_;
  std::vector<std::pair<Index, double>> entries_;
  std::vector<Index> touched_;
};

/// Each dense column after the flat ones is a level. They must be orthogonal once `loadings` of the flat ones are put
/// back, and it is those columns that the sums are of.
inline LevelRows sum_orthogonal_columns(const solver::WeightedDesign& design, const Eigen::MatrixXd& loadings) {
  LevelRows sums;
  sums.levels = loadings.cols();
  sums.width = 1;
  sums.coarse = design.flat;
  sums.begin(design);
  const auto dot = HYBRIDSCAN_DISPATCH(dot);
  Eigen::VectorXd whole(design.all_rows());
  for (Index level = 0; level < sums.levels; ++level) {
    std::copy_n(design.column(design.flat + level), whole.size(), whole.data());
    for (Index j = 0; j < design.flat; ++j) {
      design.add_column(j, loadings(j, level), whole.data());
    }
    sums.blocks(0, level) = dot(whole.data(), whole.data(), design.rows);
    for (Index j = 0; j <= design.flat; ++j) {
      sums.crossed(level, j) = dot(whole.data(), LevelRows::column(design, j), design.rows);
    }
  }
  return sums;
}

}  // namespace hybridscan::detail::sums
