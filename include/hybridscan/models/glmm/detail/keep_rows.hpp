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

/// Leaves a GlmmData or a Design with these rows, which may repeat. A member with another number of rows stays as it
/// is, for the model to refuse.
template <class Data>
void keep_rows(Data& data, const std::vector<Index>& rows) {
  const Index count = data.x.rows();
  const auto keep = [&]<class Dense>(Dense& values) {
    values = values.rows() == count ? Dense(values(rows, Eigen::indexing::all)) : values;
  };
  for (Eigen::VectorXd* values : {&data.y, &data.offset, &data.weights, &data.trials}) {
    keep(*values);
  }
  for (RandomTerm& term : data.random) {
    if (std::ssize(term.level_of_row) == count) {
      keep_entries(term.level_of_row, rows);
      keep(term.columns);
    }
    keep(term.basis);
  }
  keep(data.x);
  keep_entries(data.lines, rows);
  keep_entries(data.censoring, rows);
}

}  // namespace hybridscan::detail
