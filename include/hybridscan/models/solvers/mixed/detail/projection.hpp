#pragma once

// Multiplies each row by the root of its weight, and projects the unshrunk columns out of the data.

#include <algorithm>
#include <cstddef>
#include <vector>

#include <Eigen/QR>

#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

/// Fills in a Problem's design and factors, and what reporting needs, from its definition.
class Projector {
 public:
  explicit Projector(Problem& problem)
      : problem_(problem),
        design_(problem.design),
        predictor_(problem.predictor()),
        roots_(problem.definition->likelihood.root_weights) {
    design_.rows = roots_.size();
    design_.shrunk = std::ssize(predictor_.shrunk);
    make_basis();
    join_factors();
    design_.loadings.setZero(design_.basis.cols(), simd::padded(design_.size()));
    design_.loadings.middleCols(design_.shrunk, design_.levels()) = design_.basis.transpose() * design_.z;
    problem_.unshrunk_pull = problem_.from_basis * design_.loadings.leftCols(design_.size());
    store_columns();
    Eigen::VectorXd response = problem.definition->likelihood.response;
    problem_.unshrunk_origin = take_out_unshrunk(response);
    design_.response.setZero(simd::padded(design_.rows));
    design_.response.head(design_.rows) = response;
  }

 private:
  /// The centred, scaled and weighted columns are basis * R.
  void make_basis() {
    const definition::Span& span = predictor_.span;
    const Eigen::HouseholderQR<Eigen::MatrixXd> qr(roots_.asDiagonal() * span.rows_of(predictor_.x, 0, design_.rows));
    design_.basis = qr.householderQ() * Eigen::MatrixXd::Identity(design_.rows, span.size());
    problem_.from_basis = span.to_given_units();
    qr.matrixQR()
        .topRows(span.size())
        .triangularView<Eigen::Upper>()
        .solveInPlace<Eigen::OnTheRight>(problem_.from_basis);
    problem_.to_basis =
        design_.basis.transpose() * roots_.asDiagonal() * predictor_.x(Eigen::indexing::all, predictor_.unshrunk);
  }

  void join_factors() {
    Index levels = 0;
    for (const definition::Term& term : predictor_.terms) {
      problem_.factors.push_back({design_.shrunk + levels, std::ssize(term.levels)});
      levels += std::ssize(term.levels);
    }
    design_.z.resize(design_.rows, levels);
    for (std::size_t i = 0; i < predictor_.terms.size(); ++i) {
      const auto [first, count] = problem_.factors[i];
      design_.z.middleCols(first - design_.shrunk, count) = Sparse(roots_.asDiagonal() * predictor_.terms[i].z_of(0));
    }
    design_.z.makeCompressed();
  }

  /// Replaces `values` by their weighted residual on the unshrunk columns, and returns the coefficients of that fit.
  Eigen::VectorXd take_out_unshrunk(Eigen::VectorXd& values) const {
    const Index intercept = predictor_.span.intercept;
    const double centre = intercept >= 0 ? exact_mean(values) : 0;
    values = roots_.array() * (values.array() - centre);
    Eigen::VectorXd coefficients = problem_.from_basis * (design_.basis.transpose() * values);
    design_.project(values);
    if (intercept >= 0) {
      coefficients[intercept] += centre;
    }
    return coefficients;
  }

  /// Words pay only where sweeps read the columns. They are not projected, so they are ruled out where that would
  /// cancel more than two digits.
  [[nodiscard]] Storage narrowest_storage(const Eigen::VectorXd& column) const {
    if (fits_bytes(column)) {
      return Storage::bytes;
    }
    const bool in_words = design_.shrunk > design_.rows && decimal_factor(column) &&
                          (design_.basis.transpose() * column).squaredNorm() <= (1 - 1e-4) * column.squaredNorm();
    return in_words ? Storage::words : Storage::doubles;
  }

  void store_columns() {
    const Index p = design_.shrunk;
    const auto given = [&](Index j) { return predictor_.x.col(predictor_.shrunk[static_cast<std::size_t>(j)]); };
    std::vector<Storage> storages(static_cast<std::size_t>(simd::padded(p) / ProjectedDesign::width), Storage::bytes);
    for (Index j = 0; j < p; ++j) {
      Storage& storage = storages[static_cast<std::size_t>(j / ProjectedDesign::width)];
      if (storage != Storage::doubles) {
        storage = std::max(storage, narrowest_storage(roots_.cwiseProduct(given(j))));
      }
    }
    design_.x = ColumnPanels(design_.rows, storages);
    design_.multipliers.setZero(simd::padded(p));
    for (Index j = 0; j < p; ++j) {
      const double scale = design_.multipliers[j] = predictor_.shrunk_scales[j];
      Eigen::VectorXd projected = given(j);
      problem_.unshrunk_pull.col(j) = scale * take_out_unshrunk(projected);
      if (design_.x.storage(j) == Storage::doubles) {
        design_.x.set(j, projected);
        continue;
      }
      const Eigen::VectorXd column = roots_.cwiseProduct(given(j));
      const double factor = design_.x.storage(j) == Storage::words ? decimal_factor(column).value_or(1) : 1;
      design_.x.set(j, column, factor);
      design_.multipliers[j] /= factor;
      design_.loadings.col(j) = scale * (design_.basis.transpose() * column);
    }
    design_.x.pack_genotypes();
  }

  Problem& problem_;
  ProjectedDesign& design_;
  const definition::Predictor& predictor_;
  const Eigen::VectorXd& roots_;
};

}  // namespace hybridscan::detail::mixed
