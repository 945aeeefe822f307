#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/definition/surrogate.hpp>
#include <hybridscan/models/engine/modes/t_posterior.hpp>
#include <hybridscan/models/engine/projected_layout.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/priors/spike_slab.hpp>
#include <hybridscan/steps/detail/modes.hpp>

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
      : Layout(model, ProjectedLayout::suits(*model) && !model->predictor.shrunk.empty() && !model->settings.prior_only
                          ? std::optional(ThetaDraw::automatic)
                          : std::nullopt) {}

  /// On the projected back end, if a draw for that is given.
  Layout(SharedDefinition model, std::optional<ThetaDraw> projected_draw);

  SharedDefinition definition;
  ResolvedPrior prior = definition->prior;
  PriorScales scales = definition->scales;
  AnyPrior shrinkage = definition->shrinkage;
  const NormalGamma* with_estimated_shape = definition->prior_with_estimated_shape();
  GlobalVariance global = shrinkage.global();
  std::optional<InclusionPrior> inclusion = shrunk() > 0 ? shrinkage.inclusion() : std::nullopt;
  bool scales_with_sigma = shrinkage.scales_with_sigma();
  /// Sets of shrunk columns whose variances the automatic sampler redraws together.
  std::vector<std::vector<Index>> entangled;
  /// The definition's, as theta.
  Eigen::VectorXd pilot;
  definition::VarianceModes variance_modes = definition->pilot.variance_modes;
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
  std::vector<Censoring> censoring = family ? definition->likelihood.censoring : std::vector<Censoring>();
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
  bool orders_perfectly = definition->pilot.orders_perfectly;
  /// It touches the likelihood at the pilot.
  Surrogate surrogate;

  std::vector<std::shared_ptr<const Layout>> further;
  /// How many of the prior's first rows the categories of a multinomial logit share. Their default priors are
  /// independent if they differ, as they do where a stated prior covers only some categories.
  Index shared_rows = 0;

  /// This layout for 0, and then the further ones.
  [[nodiscard]] const Layout& predictor(std::size_t place) const { return place == 0 ? *this : *further[place - 1]; }
  /// How many predictors its likelihood has.
  [[nodiscard]] std::size_t coupled() const {
    return static_cast<std::size_t>(std::max<Index>(1, responses ? responses->others.count() : 0));
  }

  [[nodiscard]] Index rows() const { return design.rows; }
  [[nodiscard]] Index shrunk() const { return std::ssize(coordinates.shrunk); }
  /// Those of the spike-and-slab prior are 0 or 1, as their coefficients show.
  [[nodiscard]] bool draws_local_variances() const { return shrunk() > 0 && shrinkage.target<SpikeSlab>() == nullptr; }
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
  [[nodiscard]] bool suits_panels() const;
  void lay_out_panels();
  void lay_out_further();
  void make_orthogonal(TermPlace& term);
  void join_modes(const definition::FarRowModes& both);
};

}  // namespace hybridscan::detail::engine

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/engine/impl/layout.ipp>
#endif
