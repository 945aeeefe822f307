#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/theta_map.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail::engine {

/// The leading shrunk columns of `x`, as far as they fill panels that hold only 0, 1 and 2.
inline std::vector<Genotypes> genotype_panels(const Eigen::MatrixXd& x, const std::vector<Index>& shrunk, Index rows) {
  constexpr std::size_t panel = solver::PackedColumns::panel;
  std::vector<Genotypes> panels;
  std::vector<std::int8_t> codes(panel * static_cast<std::size_t>(rows));
  std::size_t filled = 0;
  for (const Index column : shrunk) {
    for (Index row = 0; row < rows; ++row) {
      const double value = x(row, column);
      if (value != 0 && value != 1 && value != 2) {
        return panels;
      }
      codes[filled++] = static_cast<std::int8_t>(value);
    }
    if (filled == codes.size()) {
      panels.emplace_back(codes.data(), rows);
      filled = 0;
    }
  }
  return panels;
}

/// Of a design without given weights. Each flat column costs a panel two passes, so with many there is no gain.
inline solver::PackedColumns pack_shrunk(const Eigen::MatrixXd& x, const definition::ThetaMap& coordinates,
                                         const solver::WeightedDesign& design) {
  constexpr Index most_flat = 8;
  const Index rows = design.rows / simd::widest * simd::widest;
  if (rows == 0 || design.flat > most_flat) {
    return {};
  }
  auto panels = genotype_panels(x, coordinates.shrunk, rows);
  if (panels.empty()) {
    return {};
  }
  const Index size = solver::PackedColumns::panel * std::ssize(panels);
  solver::PackedColumns::Parts parts{coordinates.shrunk_scales, Eigen::MatrixXd(rows, design.flat + 1),
                                     Eigen::MatrixXd(size, design.flat + 1),
                                     Eigen::MatrixXd(size, design.all_rows() - rows)};
  // The common columns are the flat ones, and one of ones for the centres.
  for (Index k = 0; k <= design.flat; ++k) {
    for (Index row = 0; row < rows; ++row) {
      parts.common(row, k) = k < design.flat ? design.dense(row, k) : 1;
    }
    for (Index j = 0; j < size; ++j) {
      parts.loadings(j, k) =
          k < design.flat ? coordinates.loadings(k, j) : coordinates.shrunk_scales[j] * coordinates.shrunk_centres[j];
    }
  }
  for (Index j = 0; j < size; ++j) {
    for (Index row = rows; row < design.all_rows(); ++row) {
      parts.last_rows(j, row - rows) = design.dense(row, design.flat + j);
    }
  }
  return {std::move(panels), std::move(parts)};
}

}  // namespace hybridscan::detail::engine
