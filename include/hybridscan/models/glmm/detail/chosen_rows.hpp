#pragma once

#include <cstddef>
#include <vector>

#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::glmm {

/// Some rows of a design's dense columns and its response, each times a factor.
class ChosenRows {
 public:
  void add(Index row, double factor) { rows_.push_back({row, factor}); }

  static ChosenRows of_prior(const solver::WeightedDesign& design) {
    ChosenRows chosen;
    for (Index row = design.rows; row < design.all_rows(); ++row) {
      chosen.add(row, 1);
    }
    return chosen;
  }

  [[nodiscard]] RowPanels panels(const solver::WeightedDesign& design) const {
    const Index columns = design.dense.cols();
    RowPanels panels(std::ssize(rows_), columns);
    for (Index first = 0; first < panels.rows(); first += RowPanels::height) {
      auto panel = panels.panel(first);
      for (Index j = 0; j <= columns; ++j) {
        const double* column = j < columns ? design.column(j) : design.response.data();
        for (Index i = 0; i < panel.rows(); ++i) {
          const Row& chosen = rows_[static_cast<std::size_t>(first + i)];
          panel(i, j) = chosen.factor * column[chosen.row];
        }
      }
    }
    return panels;
  }

 private:
  struct Row {
    Index row;
    double factor;
  };

  std::vector<Row> rows_;
};

}  // namespace hybridscan::detail::glmm
