#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/engine/modes/jump_sets.hpp>
#include <hybridscan/models/engine/sweep_schedule.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/gaussian/projection.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>

namespace hybridscan::detail::engine {

/// A normal model's shrunk columns and terms, laid out for the projected back end. Its sites are the entries of theta
/// after the unshrunk ones.
struct ProjectedLayout : projected::ProjectedRegression {
  /// It needs fixed weights, a flat prior to project out, and independent effects. Only the normal-gamma prior has a
  /// jump between modes here.
  static bool suits(const Definition& model) {
    const auto is_plain = [](const definition::Term& term) { return term.width() == 1 && term.covariance.empty(); };
    const auto& errors = model.likelihood.errors;
    return errors && errors->target<Normal>() != nullptr && model.likelihood.has_residuals() &&
           model.likelihood.skew == 0 && model.stated.are_conjugate() &&
           model.shrinkage.target<NormalGamma>() != nullptr && model.prior.predictor.kind == PriorKind::flat &&
           std::ranges::all_of(model.predictor.terms, is_plain);
  }

  /// The form's design holds only the unshrunk columns.
  ProjectedLayout(const Definition& model, const definition::GaussianForm& form, ThetaDraw wanted)
      : ProjectedRegression(project(model, form), wanted), shrinkage(*model.shrinkage.target<NormalGamma>()) {
    for (const definition::TermPlace& term : form.coordinates.terms) {
      terms.push_back({term.first - form.design.flat, term.count});
    }
    const double per_local_variance = shrinkage.shape() == 1 ? 5 : 20;
    const double rows_visited = sweeps_on_gram ? 0 : shape.rows + 4 * shape.z_entries;
    costs = {draw_cost(), sweep_cost(), 200 + per_local_variance * shape.shrunk + rows_visited};
    find_unshrunk_slopes(form.coordinates);
    for (std::size_t term = 0; term < terms.size(); ++term) {
      find_unseen_directions(model, term);
    }
    if (costs.draw <= affordable_draw) {
      fit_reference(model);
      find_jumps(model);
    }
  }

  NormalGamma shrinkage;
  /// Each term's sites.
  std::vector<projected::Range> terms;
  SweepCosts costs;
  /// How the unshrunk coefficients' conditional mean falls with each site, in the data's units.
  Eigen::MatrixXd unshrunk_slopes;

  /// A unit vector along which a term's effects can move unseen by the data, because unshrunk columns take up the
  /// change: all levels of a random intercept together, say.
  struct UnseenDirection {
    std::size_t term;
    Eigen::VectorXd direction;
  };
  std::vector<UnseenDirection> unseen;

  /// Empty if they cannot be searched for.
  std::optional<JumpSets> jumps;
  /// In each iteration.
  double jump_probability = 0;

 private:
  /// The most that the set-up spends on one draw of theta.
  static constexpr double affordable_draw = 5e9;

  static projected::ProjectedDesign project(const Definition& model, const definition::GaussianForm& form) {
    const definition::Predictor& predictor = model.predictor;
    const Eigen::VectorXd& root_weights = model.likelihood.root_weights;
    Sparse z(model.rows(), form.coordinates.size - form.design.flat - std::ssize(predictor.shrunk));
    for (Index first = 0; const definition::Term& term : predictor.terms) {
      z.middleCols(first, std::ssize(term.levels)) = Sparse(root_weights.asDiagonal() * term.z_of(0));
      first += std::ssize(term.levels);
    }
    z.makeCompressed();
    return projected::project_design(
        form.design.dense,
        {predictor.x, predictor.shrunk, predictor.shrunk_centres, predictor.shrunk_scales, root_weights}, z,
        form.design.response);
  }

  void find_unshrunk_slopes(const definition::ThetaMap& coordinates) {
    unshrunk_slopes = coordinates.basis * design.on_unshrunk;
    if (coordinates.intercept >= 0) {
      unshrunk_slopes.row(coordinates.intercept).head(design.shrunk) +=
          coordinates.shrunk_centres.cwiseProduct(coordinates.shrunk_scales);
    }
  }

  /// Tries each unshrunk column's level-by-level regression on the term.
  void find_unseen_directions(const Definition& model, std::size_t term) {
    const auto [first, levels] = terms[term];
    const auto z = design.z.middleCols(first - design.shrunk, levels);
    const Eigen::ArrayXd level_norms = Eigen::VectorXd(z_gram.diagonal()).segment(first - design.shrunk, levels);
    for (const Index j : model.predictor.unshrunk) {
      const Eigen::VectorXd column = model.likelihood.root_weights.cwiseProduct(model.predictor.x.col(j));
      Eigen::VectorXd direction = (level_norms > 0).select((z.transpose() * column).array() / level_norms, 0);
      for (const UnseenDirection& earlier : unseen) {
        if (earlier.term == term) {
          direction -= earlier.direction.dot(direction) * earlier.direction;
        }
      }
      Eigen::VectorXd fit = z * direction;
      const double squares = fit.squaredNorm();
      design.project(fit);
      if (fit.squaredNorm() < 1e-24 * squares) {
        unseen.push_back({term, direction.normalized()});
      }
    }
  }

  /// Prior sds, in units of the noise's, that are `width` times what each column alone would leave.
  [[nodiscard]] Eigen::VectorXd nearly_flat_scales(double width) const {
    const Eigen::ArrayXd stored = norms + design.loadings.colwise().squaredNorm().transpose();
    return (stored > 0).select(width * stored.rsqrt(), 1).head(design.size());
  }

  /// Least squares with a trace of ridge, where the pilot has found that this leaves a residual.
  void fit_reference(const Definition& model) {
    Engine unused;
    projected::IntegratedFit fit(*this);
    if (design.size() > 0 && model.pilot.freedom >= 1 && fit.fit(nearly_flat_scales(3e3), unused)) {
      reference = fit.theta();
      cache_response();
    }
  }

  void find_jumps(const Definition& model) {
    const bool has_small_shape = shrinkage.shape() < 0.05;
    const double share_of_time = has_small_shape ? 2 : 0.25;
    const double probability =
        std::min(1.0, share_of_time * costs.of_iteration(4) / (2 * (costs.draw + costs.sweep) + 300));
    if (probability < 1e-3 || shrinkage.global_scale()) {
      return;
    }
    // Each term is taken to add as much to a row as the noise does.
    Eigen::VectorXd scales = nearly_flat_scales(1e5);
    for (std::size_t i = 0; i < terms.size(); ++i) {
      auto own = scales.segment(terms[i].first, terms[i].count);
      own = own.cwiseMin(1 / (model.predictor.terms[i].sizes()[0] * model.likelihood.scale.root_weight));
    }
    if (const auto fit = FlatPriorFit::of(*this, scales, 1e-14 * model.pilot.spread * model.pilot.spread)) {
      jumps = JumpSets::of(*fit, shrunk_gram(), has_small_shape);
      jump_probability = jumps->sets.empty() ? 0 : probability;
    }
  }
};

}  // namespace hybridscan::detail::engine
