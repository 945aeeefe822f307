#pragma once

// Projects the unshrunk columns out of a design, and stores what is left as narrowly as is exact.

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/gaussian/projected_design.hpp>

namespace hybridscan::detail::projected {

/// Column j is diag(root_weights) (x.col(chosen[j]) - centres[j]) scales[j]. The centres are 0 unless the unshrunk
/// columns include an intercept.
struct ShrunkColumns {
  const Eigen::MatrixXd& x;
  std::span<const Index> chosen;
  const Eigen::VectorXd& centres;
  const Eigen::VectorXd& scales;
  const Eigen::VectorXd& root_weights;

  /// Before it is scaled.
  [[nodiscard]] Eigen::VectorXd about(Index j, double centre) const {
    return root_weights.array() * (x.col(chosen[static_cast<std::size_t>(j)]).array() - centre);
  }
};

/// Words pay only where sweeps read the columns. They are not projected, so they are ruled out where that would cancel
/// more than two digits.
inline Storage narrowest_storage(const ProjectedDesign& design, const Eigen::VectorXd& column) {
  if (fits_bytes(column)) {
    return Storage::bytes;
  }
  const bool in_words = design.shrunk > design.rows && decimal_factor(column) &&
                        (design.basis.transpose() * column).squaredNorm() <= (1 - 1e-4) * column.squaredNorm();
  return in_words ? Storage::words : Storage::doubles;
}

inline void store_shrunk(const ShrunkColumns& columns, ProjectedDesign& design) {
  const Index padded = simd::padded(design.shrunk);
  std::vector<Storage> storages(static_cast<std::size_t>(padded / ProjectedDesign::width), Storage::bytes);
  for (Index j = 0; j < design.shrunk; ++j) {
    Storage& storage = storages[static_cast<std::size_t>(j / ProjectedDesign::width)];
    if (storage != Storage::doubles) {
      storage = std::max(storage, narrowest_storage(design, columns.about(j, 0)));
    }
  }
  design.x = ColumnPanels(design.rows, storages);
  design.multipliers.setZero(padded);
  for (Index j = 0; j < design.shrunk; ++j) {
    const double scale = design.multipliers[j] = columns.scales[j];
    Eigen::VectorXd centred = columns.about(j, columns.centres[j]);
    design.on_unshrunk.col(j) = scale * (design.basis.transpose() * centred);
    if (design.x.storage(j) == Storage::doubles) {
      design.project(centred);
      design.x.set(j, centred);
    } else {
      const Eigen::VectorXd given = columns.about(j, 0);
      const double factor = design.x.storage(j) == Storage::words ? decimal_factor(given).value_or(1) : 1;
      design.x.set(j, given, factor);
      design.multipliers[j] /= factor;
      design.loadings.col(j) = scale * (design.basis.transpose() * given);
    }
  }
  design.x.pack_genotypes();
}

/// The unshrunk columns must be independent. They, z and y have the roots of the rows' weights multiplied in.
inline ProjectedDesign project_design(const MatrixView& unshrunk, const ShrunkColumns& shrunk, const Sparse& z,
                                      const VectorView& y) {
  ProjectedDesign design;
  design.rows = y.size();
  design.shrunk = std::ssize(shrunk.chosen);
  design.z = z;
  ThinQr qr = thin_qr(unshrunk);
  design.basis = std::move(qr.q);
  design.root = std::move(qr.r);
  design.loadings.setZero(unshrunk.cols(), simd::padded(design.size()));
  design.loadings.middleCols(design.shrunk, z.cols()) = design.basis.transpose() * z;
  design.on_unshrunk = design.loadings.leftCols(design.size());
  store_shrunk(shrunk, design);
  if (design.on_unshrunk.size() > 0) {
    design.root.triangularView<Eigen::Upper>().solveInPlace(design.on_unshrunk);
  }
  design.set_response(y);
  return design;
}

}  // namespace hybridscan::detail::projected
