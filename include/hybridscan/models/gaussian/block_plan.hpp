#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/detail/stop_points.hpp>
#include <hybridscan/models/gaussian/schur_system.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::solver {

/// Whether most rows lie in a level of `fine` that has most of its rows in one level of `coarse`. Effects of the two
/// can then make up for each other, and move only slowly one term at a time.
inline bool is_nearly_nested(const SparseTerm& fine, const SparseTerm& coarse) {
  // Boyer and Moore's vote finds each level's majority, if it has one.
  std::vector<Index> leaders(static_cast<std::size_t>(fine.levels));
  std::vector<Index> leads(leaders.size());
  for (std::size_t row = 0; row < fine.level_of_row.size(); ++row) {
    const auto level = static_cast<std::size_t>(fine.level_of_row[row]);
    leaders[level] = leads[level] == 0 ? coarse.level_of_row[row] : leaders[level];
    leads[level] += leaders[level] == coarse.level_of_row[row] ? 1 : -1;
  }
  std::size_t agreeing = 0;
  for (std::size_t row = 0; row < fine.level_of_row.size(); ++row) {
    agreeing += leaders[static_cast<std::size_t>(fine.level_of_row[row])] == coarse.level_of_row[row] ? 1U : 0U;
  }
  return 5 * agreeing > 3 * fine.level_of_row.size();
}

/// A part of theta that is drawn at once: the leading dense columns, and the effects of some terms.
struct BlockPlan {
  struct Member {
    std::size_t term;
    /// Where its effects start among the block's.
    Index first;
    /// For each later member and each row: how far below a level's own entries the row's entries for that member lie.
    std::vector<std::vector<Index>> depths{};
  };

  BlockPlan(const WeightedDesign& design, Index leading, const std::vector<std::size_t>& terms) : dense(leading) {
    Index effects = 0;
    for (const std::size_t term : terms) {
      members.push_back({term, effects});
      effects += design.terms[term].size();
    }
    pattern.resize(effects, effects);
    for (std::size_t i = 0; i < members.size(); ++i) {
      stop_point();
      add_columns(design, i);
    }
    pattern.finalize();
    const SparseFactor factor(pattern);
    factor_operations = factor.operations();
    factor_entries = factor.entries();
  }

  [[nodiscard]] Index size() const { return dense + pattern.cols(); }

  /// Rough nanoseconds for a draw, from the shape alone, so that a seed still fixes the draws.
  [[nodiscard]] double cost(const WeightedDesign& design, bool equal_weights) const {
    const auto m = static_cast<double>(dense);
    double width = 0;
    for (const Member& member : members) {
      width += static_cast<double>(design.terms[member.term].width());
    }
    const double sums = equal_weights ? 0 : 0.06 * m * m + width * (m + width);
    return static_cast<double>(design.rows) * (0.8 * m + 4 * width + sums) + cost_without_rows();
  }

  [[nodiscard]] double cost_without_rows() const {
    const auto m = static_cast<double>(dense);
    const auto q = static_cast<double>(pattern.cols());
    return m * m * (2 + 0.02 * m + 0.06 * q) + 60 * q + 0.7 * factor_operations + 0.5 * factor_entries * (m + 8);
  }

  Index dense;
  std::vector<Member> members;
  /// The lower triangle of the effects' precision.
  Sparse pattern;
  double factor_operations = 0;
  double factor_entries = 0;
  /// How often the block may be drawn for one pass over the rows, with its terms' covariances drawn in between. A
  /// coarse term's variance crawls where a finer term can make up for its effects.
  int rounds = 1;

 private:
  void add_columns(const WeightedDesign& design, std::size_t index) {
    Member& member = members[index];
    const SparseTerm& term = design.terms[member.term];
    const auto below = entries_below(design, index);
    for (Index level = 0; level < term.levels; ++level) {
      const Index top = member.first + level * term.width();
      for (Index column = top; column < top + term.width(); ++column) {
        pattern.startVec(column);
        for (Index row = column; row < top + term.width(); ++row) {
          pattern.insertBack(row, column) = 0;
        }
        for (const Index row : below[static_cast<std::size_t>(level)]) {
          pattern.insertBack(row, column) = 0;
        }
      }
    }
    for (std::size_t later = index + 1; later < members.size(); ++later) {
      auto& depths = member.depths.emplace_back();
      for (Index row = 0; row < design.rows; ++row) {
        const auto& entries = below[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])];
        const Index wanted = members[later].first + design.terms[members[later].term].place(row);
        depths.push_back(std::lower_bound(entries.begin(), entries.end(), wanted) - entries.begin());
      }
    }
  }

  /// For each level of a member, the later members' effects that share a row with it, in order.
  [[nodiscard]] std::vector<std::vector<Index>> entries_below(const WeightedDesign& design, std::size_t index) const {
    const SparseTerm& term = design.terms[members[index].term];
    std::vector<std::vector<Index>> below(static_cast<std::size_t>(term.levels));
    for (std::size_t later = index + 1; later < members.size(); ++later) {
      const SparseTerm& other = design.terms[members[later].term];
      for (Index row = 0; row < design.rows; ++row) {
        for (Index k = 0; k < other.width(); ++k) {
          below[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])].push_back(
              members[later].first + other.place(row) + k);
        }
      }
    }
    for (auto& entries : below) {
      sort_distinct(entries);
    }
    return below;
  }
};

}  // namespace hybridscan::detail::solver
