#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/linalg/detail/sparse_gram.hpp>
#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/engine/modes/search.hpp>
#include <hybridscan/models/engine/packing.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::engine {

HYBRIDSCAN_COMPILED_ONCE Layout::Layout(SharedDefinition model, std::optional<ThetaDraw> projected_draw)
    : GaussianForm(*model, projected_draw ? Holding::unshrunk_columns : Holding::all_columns),
      definition(std::move(model)) {
  lay_out_further();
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

HYBRIDSCAN_COMPILED_ONCE void Layout::lay_out_further() {
  const PredictorPrior& ours = prior.predictor;
  const Index defaults = ours.root.rows() - ours.stated_freedoms.size();
  bool is_shared = definition->likelihood.kind == ResponseKind::categorical && ours.freedom > 0;
  for (const SharedDefinition& other : definition->further) {
    further.push_back(std::make_shared<Layout>(other));
    const PredictorPrior& theirs = other->prior.predictor;
    is_shared = is_shared && theirs.unshrunk == ours.unshrunk &&
                theirs.stated_freedoms.size() == ours.stated_freedoms.size() &&
                theirs.root.topRows(defaults) == ours.root.topRows(defaults);
  }
  shared_rows = is_shared && !further.empty() ? defaults : 0;
}

/// Under normal errors the blocks keep their sums, and are the quicker. Only the fused pass has the steps for the
/// conjugate prior and for a joint draw with sigma.
HYBRIDSCAN_COMPILED_ONCE bool Layout::suits_panels() const {
  return definition->is_plain_regression() && definition->stated.are_conjugate() && drift == 0 &&
         (!has_unit_weights || prior.predictor.kind != PriorKind::independent);
}

HYBRIDSCAN_COMPILED_ONCE void Layout::lay_out_panels() {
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
HYBRIDSCAN_COMPILED_ONCE void Layout::make_orthogonal(TermPlace& term) {
  auto columns = design.dense.middleCols(term.first, term.count);
  auto loadings = coordinates.loadings.middleCols(term.first - design.flat, term.count);
  Eigen::MatrixXd data = columns.topRows(rows());
  if (has_orthogonal_term) {
    data += design.dense.topLeftCorner(rows(), design.flat) * loadings;
  }
  const Eigen::MatrixXd rotation = spectrum_of(large_gram(data)).vectors;
  columns = large_product(columns, rotation);
  loadings *= rotation;
  term.known.root = large_product(term.known.root, rotation);
  term.known.inverse = large_product(rotation.transpose(), term.known.inverse);
}

HYBRIDSCAN_COMPILED_ONCE void Layout::join_modes(const definition::FarRowModes& both) {
  // A prior with an estimated scale costs a large coefficient a few units of log density for each shrunk column.
  following_has_no_mass = estimates_global() && both.log_likelihood_ratio > 30 + 15 * static_cast<double>(shrunk());
  if (!inclusion) {
    leap = {coordinates.theta_of(both.discounting) - coordinates.theta_of(both.following),
            std::log(both.discounting.sigma / both.following.sigma)};
  }
}

}  // namespace hybridscan::detail::engine
