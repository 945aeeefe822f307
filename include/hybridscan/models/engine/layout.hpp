#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <Eigen/Eigenvalues>

#include <hybridscan/linalg/detail/sparse_gram.hpp>
#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/definition/surrogate.hpp>
#include <hybridscan/models/engine/modes/search.hpp>
#include <hybridscan/models/engine/packing.hpp>
#include <hybridscan/models/engine/projected_layout.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::engine {

using definition::Holding;
using definition::TermPlace;

/// From one mode to another.
struct Leap {
  Eigen::VectorXd theta{};
  double log_sigma = 0;
};

/// A definition, laid out for the steps. It is constant, and shared by all chains.
struct Layout : definition::GaussianForm {
  /// On the back end that suits it best.
  explicit Layout(const SharedDefinition& model)
      : Layout(model, ProjectedLayout::suits(*model) && !model->predictor.shrunk.empty()
                          ? std::optional(ThetaDraw::automatic)
                          : std::nullopt) {}

  /// On the projected back end, if a draw for that is given.
  Layout(SharedDefinition model, std::optional<ThetaDraw> projected_draw)
      : GaussianForm(*model, projected_draw ? Holding::unshrunk_columns : Holding::all_columns),
        definition(std::move(model)) {
    if (projected_draw) {
      coordinates.loadings =
          projection.emplace(*definition, *this, *projected_draw).design.on_unshrunk.leftCols(shrunk());
      pilot = coordinates.theta_of(definition->pilot.params);
      return;
    }
    if (!definition->likelihood.root_weights.isOnes(0)) {
      root_weights = definition->likelihood.root_weights;
    } else {
      design.packed = pack_shrunk(definition->predictor.x, coordinates, design);
    }
    for (TermPlace& term : coordinates.terms) {
      if (term.sparse < 0) {
        make_orthogonal(term);
      }
    }
    entangled = solver::entangled_sets(design.dense, design.flat, shrunk());
    pilot = coordinates.theta_of(definition->pilot.params);
    if (definition->pilot.far_row_modes && t) {
      join_modes(*definition->pilot.far_row_modes);
    }
    if (suits_panels()) {
      lay_out_panels();
    }
    if (responses) {
      RowLikelihood at_pilot(design, *responses, own);
      at_pilot.move_to(pilot);
      surrogate.touch(at_pilot);
    }
  }

  SharedDefinition definition;
  ResolvedPrior prior = definition->prior;
  PriorScales scales = definition->scales;
  AnyPrior shrinkage = definition->shrinkage;
  GlobalVariance global = shrinkage.global();
  std::optional<InclusionPrior> inclusion = shrunk() > 0 ? shrinkage.inclusion() : std::nullopt;
  bool scales_with_sigma = shrinkage.scales_with_sigma();
  /// Sets of shrunk columns whose variances the automatic sampler redraws together.
  std::vector<std::vector<Index>> entangled;
  /// The definition's, as theta.
  Eigen::VectorXd pilot;
  std::optional<FamilyShape> shape = definition->likelihood.shape;

  // For a family with a sigma.

  std::optional<AnyFamily> family = definition->likelihood.errors;
  std::optional<StudentT> t =
      family && family->target<StudentT>() != nullptr ? std::optional(*family->target<StudentT>()) : std::nullopt;
  /// A sigma this small is rounding error.
  double least_sigma = definition->likelihood.scale.rounding;
  double drift = family ? family->drift() : 0;
  bool has_unit_weights = family && family->has_unit_weights();
  double skew = definition->likelihood.skew;
  std::vector<Censoring> censoring = definition->likelihood.censoring;
  /// Of the rows' given weights, which are multiplied into the design; empty if all are 1.
  Eigen::VectorXd root_weights;
  /// Whether the one random term has a known covariance, and its columns were orthogonal in the data before the
  /// unshrunk ones were taken out. Its effects then integrate out singly.
  bool has_orthogonal_term = has_unit_weights && censoring.empty() && shrunk() == 0 && coordinates.terms.size() == 1 &&
                             coordinates.terms[0].sparse < 0;
  /// From the mode that follows the far rows to the one that discounts them, if t errors have both.
  Leap leap;
  /// No leap leaves the mode that follows the far rows where a sparse prior holds their column at 0, so no chain starts
  /// there if it has no mass.
  bool following_has_no_mass = false;
  /// Of a plain regression that the fused pass serves: its rows, and its posterior's modes.
  std::optional<solver::PanelRegression> panels;
  Modes modes;
  /// Of a normal model that the projected back end serves. The design then holds only the unshrunk columns.
  std::optional<ProjectedLayout> projection;

  // For a discrete family.

  std::optional<DiscreteResponse> responses = definition->likelihood.responses;
  Index given_columns = definition->predictor.given_columns;
  Eigen::VectorXd own = definition->pilot.own;
  Eigen::VectorXd own_sds = definition->pilot.own_sds;
  std::vector<Index> separated_rows = definition->pilot.separated_rows;
  Index separating_columns = std::ssize(definition->pilot.separating_columns);
  /// It touches the likelihood at the pilot.
  Surrogate surrogate;

  [[nodiscard]] Index rows() const { return design.rows; }
  [[nodiscard]] Index shrunk() const { return std::ssize(coordinates.shrunk); }
  [[nodiscard]] bool estimates_global() const { return shrunk() > 0 && global.log_density; }
  [[nodiscard]] bool is_normal() const { return has_unit_weights && drift == 0 && skew == 0 && !shape; }
  [[nodiscard]] double root_weight(Index row) const { return entry_or(root_weights, row, 1); }
  [[nodiscard]] bool is_plain() const { return coordinates.size == design.flat; }
  [[nodiscard]] bool is_conjugate() const { return prior.predictor.kind == PriorKind::conjugate; }
  [[nodiscard]] bool is_ordered() const { return responses && responses->is_ordered(); }

  /// -1 or 1 if the row's true response lies below or above its bound, and 0 if it is seen.
  [[nodiscard]] double censored_side(Index row) const {
    return static_cast<double>(censoring[static_cast<std::size_t>(row)]);
  }

  [[nodiscard]] Index intercept_column() const {
    return coordinates.unshrunk[static_cast<std::size_t>(coordinates.intercept)];
  }

  /// The place among all terms of one of the design's sparse terms.
  [[nodiscard]] std::size_t term_of_sparse(std::size_t sparse) const {
    const auto found = std::ranges::find(coordinates.terms, static_cast<Index>(sparse), &TermPlace::sparse);
    return static_cast<std::size_t>(found - coordinates.terms.begin());
  }

  [[nodiscard]] TPosterior t_posterior() const {
    return {*definition, panels.value(), shape ? std::nullopt : std::optional(t.value().nu())};
  }

 private:
  /// Under normal errors the blocks keep their sums, and are the quicker. Only the fused pass has the steps for the
  /// conjugate prior and for a joint draw with sigma.
  [[nodiscard]] bool suits_panels() const {
    return definition->is_plain_regression() && drift == 0 &&
           (!has_unit_weights || prior.predictor.kind != PriorKind::independent);
  }

  void lay_out_panels() {
    const definition::Predictor& predictor = definition->predictor;
    solver::PanelRegression& rows = panels.emplace(design);
    if (auto sparse = SparseGram::of(predictor.x, predictor.span, scaled_basis, definition->likelihood.root_weights)) {
      rows.data.set_shortcut(std::move(*sparse));
    }
    const RegressionFit start{pilot, definition->pilot.residual_size};
    modes = ModeSearch(*definition, rows, AssumedErrors::of(family.value(), skew), start).modes;
  }

  /// Rotates a known covariance's root so that its columns are orthogonal in the data. Under equal weights one sweep
  /// then draws them.
  void make_orthogonal(TermPlace& term) {
    auto columns = design.dense.middleCols(term.first, term.count);
    auto loadings = coordinates.loadings.middleCols(term.first - design.flat, term.count);
    Eigen::MatrixXd data = columns.topRows(rows());
    if (has_orthogonal_term) {
      data += design.dense.topLeftCorner(rows(), design.flat) * loadings;
    }
    const Eigen::MatrixXd rotation = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(large_gram(data)).eigenvectors();
    columns = large_product(columns, rotation);
    loadings *= rotation;
    term.known.root = large_product(term.known.root, rotation);
    term.known.inverse = large_product(rotation.transpose(), term.known.inverse);
  }

  void join_modes(const definition::FarRowModes& both) {
    // A prior with an estimated scale costs a large coefficient a few units of log density for each shrunk column.
    following_has_no_mass = estimates_global() && both.log_likelihood_ratio > 30 + 15 * static_cast<double>(shrunk());
    if (!inclusion) {
      leap = {coordinates.theta_of(both.discounting) - coordinates.theta_of(both.following),
              std::log(both.discounting.sigma / both.following.sigma)};
    }
  }
};

}  // namespace hybridscan::detail::engine
