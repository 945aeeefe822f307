#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/gaussian/level_system.hpp>

namespace hybridscan::detail::engine {

/// A model with random terms and nothing shrunk, as sums over levels.
struct SummedModel {
  /// A random term is some of each level's effects, or a run of the coarse ones, from `first` on.
  struct Seat {
    bool is_fine;
    Index first;
  };

  sums::LevelTable table;
  std::vector<Seat> seats;

  /// Null where no level's effects stand alone, or where a density would cost more than `most_cost` nanoseconds.
  static std::shared_ptr<const SummedModel> of(const Layout& layout, double most_cost) {
    const solver::WeightedDesign& design = layout.design;
    if (layout.has_orthogonal_term) {
      return finish(sums::sum_orthogonal_columns(design, layout.coordinates.loadings), {{true, 0}}, most_cost);
    }
    if (design.terms.empty() || design.dense.cols() > design.flat) {
      return nullptr;
    }
    const sums::TermSplit split(design);
    if (split.width > sums::widest_level || cost_of(split.coarse, 0) > most_cost) {
      return nullptr;
    }
    std::vector<Seat> seats;
    Index fine = 0;
    Index coarse = design.flat;
    for (const solver::SparseTerm& term : design.terms) {
      const bool is_fine = std::count(split.fine.begin(), split.fine.end(), &term) > 0;
      seats.push_back(
          {is_fine, is_fine ? std::exchange(fine, fine + term.width()) : std::exchange(coarse, coarse + term.size())});
    }
    return finish(sums::sum_levels(design, split), std::move(seats), most_cost);
  }

 private:
  static double cost_of(Index coarse, Index table_size) {
    const auto side = static_cast<double>(coarse);
    return side * side * (2 + 0.02 * side) + 0.3 * static_cast<double>(table_size);
  }

  static std::shared_ptr<const SummedModel> finish(sums::LevelRows rows, std::vector<Seat> seats, double most_cost) {
    auto model = std::make_shared<SummedModel>(SummedModel{sums::LevelTable(std::move(rows)), std::move(seats)});
    sums::LevelTable& table = model->table;
    if (cost_of(table.rows.coarse, table.height() * table.columns()) > most_cost) {
      return nullptr;
    }
    table.fill();
    return model;
  }
};

}  // namespace hybridscan::detail::engine
