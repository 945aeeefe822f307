#pragma once

// A normal model's rows, summed within the levels of its largest grouping.

#include <algorithm>
#include <vector>

#include <hybridscan/detail/indices.hpp>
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

  /// Sizes the sums, and forms those of `common`: the design's flat columns and its response.
  LevelRows(const solver::WeightedDesign& design, const Eigen::MatrixXd& common, Index level_count, Index level_width,
            Index coarse_size)
      : levels(level_count), width(level_width), flat(design.flat), coarse(coarse_size) {
    blocks.setZero(pairs(), levels);
    crossed.setZero(width * stride(), flat + 1);
    gram.setZero(coarse + 1, coarse + 1);
    prior_gram = gram;
    std::vector<Index> places = all_below(flat);
    places.push_back(coarse);
    gram(places, places) = large_gram(common.topRows(design.rows));
    prior_gram(places, places) = large_gram(common.bottomRows(design.prior_rows()));
  }

  /// The number of entry (k, l) of a lower triangle, row by row.
  static Index pair(Index k, Index l) { return k * (k + 1) / 2 + l; }

  [[nodiscard]] Index pairs() const { return pair(width, 0); }
  [[nodiscard]] Index stride() const { return simd::padded(levels); }
  /// In `gram`, of flat column j, or for j = flat of the response.
  [[nodiscard]] Index place(Index j) const { return j < flat ? j : coarse; }

  Index levels;
  Index width;
  Index flat;
  Index coarse;
  /// A column for each level, with the lower triangle of its own columns' products.
  Eigen::MatrixXd blocks;
  /// Row k * stride() + level has the products of that level's column k with the flat columns and the response.
  Eigen::MatrixXd crossed;
  /// In the order of their levels.
  std::vector<Link> links;
  /// The products of the coarse columns and the response, over the data and over the prior, in the lower triangle.
  Eigen::MatrixXd gram;
  Eigen::MatrixXd prior_gram;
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

  /// The fine terms as one.
  [[nodiscard]] solver::SparseTerm joined_fine() const {
    solver::SparseTerm joined = *fine.front();
    joined.columns.resize(Eigen::NoChange, width);
    for (Index first = 0; const solver::SparseTerm* term : fine) {
      joined.columns.middleCols(first, term->width()) = term->columns;
      first += term->width();
    }
    return joined;
  }

  /// The other terms' Z, side by side.
  [[nodiscard]] Sparse joined_others(const solver::WeightedDesign& design) const {
    Sparse joined(design.rows, coarse - design.flat);
    for (Index first = 0; const solver::SparseTerm* term : others) {
      joined.middleCols(first, term->size()) = term->matrix();
      first += term->size();
    }
    return joined;
  }
};

inline Eigen::MatrixXd flat_columns_and_response(const solver::WeightedDesign& design) {
  Eigen::MatrixXd columns(design.all_rows(), design.flat + 1);
  columns << design.dense.leftCols(design.flat), design.response;
  return columns;
}

/// For a design that has no dense columns but the flat ones.
inline LevelRows sum_levels(const solver::WeightedDesign& design, const TermSplit& split) {
  const solver::SparseTerm fine = split.joined_fine();
  const Sparse z = fine.matrix();
  const Sparse others = split.joined_others(design);
  const Eigen::MatrixXd common = flat_columns_and_response(design);
  LevelRows sums(design, common, fine.levels, split.width, split.coarse);

  const Eigen::MatrixXd own = z.transpose() * fine.columns;
  const Eigen::MatrixXd crossed = z.transpose() * common.topRows(design.rows);
  for (Index k = 0; k < sums.width; ++k) {
    const auto effect_k = Eigen::seqN(k, sums.levels, sums.width);
    sums.blocks.middleRows(LevelRows::pair(k, 0), k + 1) = own(effect_k, Eigen::seqN(0, k + 1)).transpose();
    sums.crossed.middleRows(k * sums.stride(), sums.levels) = crossed(effect_k, Eigen::indexing::all);
  }

  // Eigen 3.4 reads memory that it has not set if a product with no rows is pruned as it is formed.
  const Sparse links = Sparse(others.transpose() * z).pruned();
  for (Index effect = 0; effect < links.cols(); ++effect) {
    for (Sparse::InnerIterator link(links, effect); link; ++link) {
      sums.links.push_back({effect / sums.width, effect % sums.width, sums.flat + link.row(), link.value()});
    }
  }

  const Eigen::MatrixXd others_crossed = others.transpose() * common.topRows(design.rows);
  sums.gram.block(sums.flat, 0, others.cols(), sums.flat) = others_crossed.leftCols(sums.flat);
  sums.gram.block(sums.flat, sums.flat, others.cols(), others.cols()) = Sparse(others.transpose() * others);
  sums.gram.row(sums.coarse).segment(sums.flat, others.cols()) = others_crossed.col(sums.flat);
  return sums;
}

/// Each dense column after the flat ones is a level. They must be orthogonal once `loadings` of the flat ones are put
/// back, and it is those columns that the sums are of.
inline LevelRows sum_orthogonal_columns(const solver::WeightedDesign& design, const Eigen::MatrixXd& loadings) {
  const Eigen::MatrixXd common = flat_columns_and_response(design);
  LevelRows sums(design, common, loadings.cols(), 1, design.flat);
  const auto dense = design.dense.topRows(design.rows);
  for (Index level = 0; level < sums.levels; ++level) {
    const Eigen::VectorXd column = dense.col(design.flat + level) + dense.leftCols(design.flat) * loadings.col(level);
    sums.blocks(0, level) = column.squaredNorm();
    sums.crossed.row(level) = column.transpose() * common.topRows(design.rows);
  }
  return sums;
}

}  // namespace hybridscan::detail::sums
