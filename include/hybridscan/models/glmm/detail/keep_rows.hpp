#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/glmm/data.hpp>

namespace hybridscan::detail {

template <class Value>
void keep_entries(std::vector<Value>& values, const std::vector<Index>& rows) {
  std::vector<Value> kept;
  for (std::size_t i = 0; i < rows.size() && !values.empty(); ++i) {
    kept.push_back(values.at(static_cast<std::size_t>(rows[i])));
  }
  values = std::move(kept);
}

/// A member with another number of rows stays as it is, for the model to refuse.
template <class Dense>
void keep_rows_of(Dense& values, Index count, const std::vector<Index>& rows) {
  values = values.rows() == count ? Dense(values(rows, Eigen::indexing::all)) : values;
}

template <class Columns>
void keep_rows_of_predictor(Columns& columns, Index count, const std::vector<Index>& rows) {
  for (RandomTerm& term : columns.random) {
    if (std::ssize(term.level_of_row) == count) {
      keep_entries(term.level_of_row, rows);
      keep_rows_of(term.columns, count, rows);
    }
    keep_rows_of(term.basis, count, rows);
  }
  keep_rows_of(columns.x, count, rows);
  keep_rows_of(columns.offset, count, rows);
}

/// Leaves a GlmmData or a Design with these rows, which may repeat.
template <class Data>
void keep_rows(Data& data, const std::vector<Index>& rows) {
  const Index count = data.x.rows();
  for (Eigen::VectorXd* values : {&data.y, &data.weights, &data.trials}) {
    keep_rows_of(*values, count, rows);
  }
  keep_rows_of_predictor(data, count, rows);
  for (auto& columns : data.further) {
    keep_rows_of_predictor(columns, count, rows);
  }
  keep_entries(data.lines, rows);
  keep_entries(data.censoring, rows);
}

}  // namespace hybridscan::detail
