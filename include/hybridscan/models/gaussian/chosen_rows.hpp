#pragma once

// Some rows of a design's dense columns and its response, as panels.

#include <span>
#include <vector>

#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::solver {

/// The leading rows, each times its factor. A row whose factor is 0 is left out.
inline RowPanels chosen_panels(const WeightedDesign& design, const Eigen::VectorXd& factors) {
  std::vector<Index> rows;
  for (Index row = 0; row < factors.size(); ++row) {
    if (factors[row] != 0) {
      rows.push_back(row);
    }
  }
  const Index columns = design.dense.cols();
  RowPanels panels(std::ssize(rows), columns);
  for (Index first = 0; first < panels.rows(); first += RowPanels::height) {
    auto panel = panels.panel(first);
    const std::span chosen(rows.begin() + first, rows.begin() + first + panel.rows());
    panel.leftCols(columns) = factors(chosen).asDiagonal() * design.dense(chosen, Eigen::indexing::all);
    panel.col(columns) = factors(chosen).cwiseProduct(design.response(chosen));
  }
  return panels;
}

inline RowPanels prior_panels(const WeightedDesign& design) {
  Eigen::VectorXd factors = Eigen::VectorXd::Zero(design.all_rows());
  factors.tail(design.prior_rows()).setOnes();
  return chosen_panels(design, factors);
}

}  // namespace hybridscan::detail::solver
