#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <Eigen/Eigenvalues>

#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/engine/packing.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::engine {

/// From one mode to another.
struct Leap {
  Eigen::VectorXd theta{};
  double log_sigma = 0;
};

/// A definition, laid out for the steps. It is constant, and shared by all chains.
struct Layout : definition::GaussianForm {
  explicit Layout(SharedDefinition model) : GaussianForm(*model), definition(std::move(model)) {
    const auto is_half_t = [](const TermPrior& term) { return term.sd_scales.size() > 0; };
    if (prior.predictor.kind == PriorKind::conjugate || !std::ranges::all_of(prior.predictor.terms, is_half_t)) {
      refuse("this model has no sampler for the conjugate prior, or for a gamma prior on a term's precision");
    }
    if (!definition->likelihood.root_weights.isOnes(0)) {
      root_weights = definition->likelihood.root_weights;
    } else {
      design.packed = pack_shrunk(definition->predictor.x, coordinates, design);
    }
    for (definition::TermPlace& term : coordinates.terms) {
      if (term.sparse < 0) {
        make_orthogonal(term);
      }
    }
    entangled = solver::entangled_sets(design.dense, design.flat, shrunk());
    pilot = coordinates.theta_of(definition->pilot.params);
    if (definition->pilot.far_row_modes && family && family->target<StudentT>() != nullptr) {
      join_modes(*definition->pilot.far_row_modes);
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
  double drift = family ? family->drift() : 0;
  bool has_unit_weights = family && family->has_unit_weights();
  double skew = definition->likelihood.skew;
  std::vector<Censoring> censoring = definition->likelihood.censoring;
  /// Of the rows' given weights, which are multiplied into the design; empty if all are 1.
  Eigen::VectorXd root_weights;
  /// Whether the one random term has a known covariance, and its columns were orthogonal in the data before the
  /// unshrunk ones were taken out. Its effects then integrate out singly.
  bool has_orthogonal_term =
      has_unit_weights && censoring.empty() && shrunk() == 0 && coordinates.terms.size() == 1 && design.terms.empty();
  /// From the mode that follows the far rows to the one that discounts them, if t errors have both.
  Leap leap;
  /// No leap leaves the mode that follows the far rows where a sparse prior holds their column at 0, so no chain starts
  /// there if it has no mass.
  bool following_has_no_mass = false;

  // For a discrete family.

  std::optional<metropolis::Responses> responses = definition->likelihood.responses;
  Index given_columns = definition->predictor.given_columns;
  Eigen::VectorXd own = definition->pilot.own;
  Eigen::VectorXd own_sds = definition->pilot.own_sds;
  std::vector<Index> separated_rows = definition->pilot.separated_rows;
  std::vector<Index> separating_columns = definition->pilot.separating_columns;

  [[nodiscard]] Index rows() const { return design.rows; }
  [[nodiscard]] Index shrunk() const { return std::ssize(coordinates.shrunk); }
  [[nodiscard]] bool estimates_global() const { return shrunk() > 0 && global.log_density; }
  [[nodiscard]] bool is_normal() const { return has_unit_weights && drift == 0 && skew == 0 && !shape; }
  [[nodiscard]] double root_weight(Index row) const { return entry_or(root_weights, row, 1); }

  /// The family at this value of its own parameter.
  [[nodiscard]] AnyFamily family_at(double value) const {
    return shape ? family.value().with_shape(value) : family.value();
  }

 private:
  /// Rotates a known covariance's root so that its columns are orthogonal in the data. Under equal weights one sweep
  /// then draws them.
  void make_orthogonal(definition::TermPlace& term) {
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

  void join_modes(const definition::FarRowModes& modes) {
    // A prior with an estimated scale costs a large coefficient a few units of log density for each shrunk column.
    following_has_no_mass = estimates_global() && modes.log_likelihood_ratio > 30 + 15 * static_cast<double>(shrunk());
    if (!inclusion) {
      leap = {coordinates.theta_of(modes.discounting) - coordinates.theta_of(modes.following),
              std::log(modes.discounting.sigma / modes.following.sigma)};
    }
  }
};

}  // namespace hybridscan::detail::engine
