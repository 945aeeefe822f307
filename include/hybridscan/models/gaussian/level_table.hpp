#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include <hybridscan/models/gaussian/level_rows.hpp>

namespace hybridscan::detail::sums {

/// With the levels' effects integrated out, the products of the coarse columns and the response are
///   gram + sigma^2 prior_gram - (the sum over the levels of C' (B + shift)^-1 C),
/// where B is a level's block and C has its columns' products with the coarse ones. That is linear in sigma^2 and in
/// the entries of the inverses, and this is its table. Levels with equal blocks are of one kind, and share their part
/// of it.
class LevelTable {
 public:
  /// Leaves the table unfilled, so that its size can be judged first.
  explicit LevelTable(LevelRows summed) : rows(std::move(summed)) {
    find_kinds();
    const Index side = rows.coarse + 1;
    entry_at_.assign(static_cast<std::size_t>(side * side), -1);
    for (Index j = 0; j < side; ++j) {
      for (Index i = side - 1; i >= j; --i) {
        if (rows.gram(i, j) != 0 || i < rows.flat || (i == rows.coarse && (j < rows.flat || j == i))) {
          entry(i, j);
        }
      }
    }
    each_product([&](Index i, Index j, Index /*column*/, double /*value*/) { entry(i, j); });
  }

  [[nodiscard]] Index height() const { return simd::padded(std::ssize(entries)); }
  /// The last is for the prior's rows.
  [[nodiscard]] Index columns() const { return rows.pairs() * kinds + 1; }

  void fill() {
    base.setZero(height());
    table = Buffer<>(height() * columns());
    auto out = table.matrix(height(), columns());
    for (Index e = 0; e < std::ssize(entries); ++e) {
      const auto [i, j] = entries[static_cast<std::size_t>(e)];
      base[e] = rows.gram(i, j);
      out(e, columns() - 1) = -rows.prior_gram(i, j);
    }
    each_product([&](Index i, Index j, Index column, double value) { out(entry(i, j), column) += value; });
  }

  LevelRows rows;
  /// Padded to whole vectors.
  Index kinds = 0;
  std::vector<Index> kind_of_level;
  /// As invert_blocks takes them.
  Buffer<> blocks;
  Buffer<> repeats;
  /// The places in the lower triangle that are not 0. Their values are base - table * (inverses, sigma^2).
  std::vector<std::pair<Index, Index>> entries;
  Eigen::VectorXd base;
  Buffer<> table;

 private:
  void find_kinds() {
    std::map<std::vector<double>, Index> known;
    for (Index level = 0; level < rows.levels; ++level) {
      const double* block = &rows.blocks(0, level);
      kind_of_level.push_back(known.try_emplace({block, block + rows.pairs()}, std::ssize(known)).first->second);
    }
    kinds = simd::padded(std::ssize(known));
    blocks = Buffer<>(kinds * rows.pairs());
    repeats = Buffer<>(kinds);
    for (Index level = 0; level < rows.levels; ++level) {
      const Index kind = kind_of_level[static_cast<std::size_t>(level)];
      ++repeats[kind];
      blocks.matrix(kinds, rows.pairs()).row(kind) = rows.blocks.col(level);
    }
  }

  Index entry(Index i, Index j) {
    Index& found = entry_at_[static_cast<std::size_t>(j * (rows.coarse + 1) + i)];
    if (found < 0) {
      found = std::ssize(entries);
      entries.emplace_back(i, j);
    }
    return found;
  }

  /// Calls visit(i, j, column of the table, value) for each product of two of a level's links, with i >= j.
  template <class Visit>
  void each_product(Visit visit) {
    std::vector<LevelRows::Link> links;
    auto next = rows.links.begin();
    for (Index level = 0; level < rows.levels; ++level) {
      links.clear();
      for (; next != rows.links.end() && next->level == level; ++next) {
        links.push_back(*next);
      }
      for (Index k = 0; k < rows.width; ++k) {
        for (Index j = 0; j <= rows.flat; ++j) {
          links.push_back({level, k, rows.place(j), rows.crossed(k * rows.stride() + level, j)});
        }
      }
      const Index kind = kind_of_level[static_cast<std::size_t>(level)];
      for (const auto& a : links) {
        for (const auto& b : links) {
          if (const Index k = std::max(a.column, b.column); a.coarse >= b.coarse) {
            visit(a.coarse, b.coarse, LevelRows::pair(k, std::min(a.column, b.column)) * kinds + kind,
                  a.value * b.value);
          }
        }
      }
    }
  }

  std::vector<Index> entry_at_;
};

}  // namespace hybridscan::detail::sums
