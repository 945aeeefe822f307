#pragma once

#include <cstddef>
#include <vector>

#include <Eigen/Core>
#include <Eigen/SparseCore>

namespace hybridscan::detail {

/// A column for each level, which holds x in that level's rows.
inline Eigen::SparseMatrix<double> level_columns(const std::vector<Eigen::Index>& level_of_row, Eigen::Index levels,
                                                 const Eigen::Ref<const Eigen::VectorXd>& x) {
  std::vector<Eigen::Triplet<double, Eigen::Index>> entries;
  entries.reserve(level_of_row.size());
  for (Eigen::Index row = 0; row < x.size(); ++row) {
    entries.emplace_back(row, level_of_row[static_cast<std::size_t>(row)], x[row]);
  }
  Eigen::SparseMatrix<double> z(x.size(), levels);
  z.setFromTriplets(entries.begin(), entries.end());
  return z;
}

}  // namespace hybridscan::detail
