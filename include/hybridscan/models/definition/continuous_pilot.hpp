#pragma once

// The pilot of a family with a sigma: a robust fit of the unshrunk columns, and from there one of all columns and
// levels. Neither a gross, a far nor a censored row sets a scale.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <stdexcept>
#include <vector>

#include <hybridscan/models/definition/default_priors.hpp>
#include <hybridscan/models/definition/reweighted_fit.hpp>

namespace hybridscan::detail::definition {

/// Cauchy errors bear up to half of the rows being gross, and so find those. t errors are then fitted to the others.
/// Under censoring there is no fit, and the pilot is the response's level.
inline Pilot fit_unshrunk_robustly(const Definition& model, PredictorPrior prior) {
  constexpr double rough = 30;  // The fits stop at the precision that this many rows would give.
  const Likelihood& likelihood = model.likelihood;
  const Remoteness& remoteness = model.predictor.remoteness;
  prior.shrunk.clear();
  prior.terms.clear();
  const GaussianForm form(model, model.predictor.span, prior);
  ReweightedFit fit(model, form, form.working_at(1, {}), {.is_conjugate = prior.kind == PriorKind::conjugate});
  const double typical = fit.sigma = likelihood.scale.typical * likelihood.scale.root_weight;
  fit.rank = model.predictor.span.rank;
  Pilot pilot;
  if (likelihood.has_residuals()) {
    if (remoteness.far_count() > 0) {
      fit.kept = remoteness.nearness();
      fit.converge(t_errors(1), rough);
      fit.kept.setOnes();
    }
    fit.converge(t_errors(1), rough);
    // The scale is erratic when few rows are left for it, and says nothing when most rows lie on one plane.
    if (const double freedom = fit.freedom(); freedom >= 2 && fit.sigma >= 1e-6 * typical) {
      const double limit = fit.sigma * (10 + 300 / freedom + 3000 / (freedom * freedom));
      fit.kept = (fit.residuals().abs() <= limit).cast<double>();
    }
    fit.sigma *= fit.freedom() > 0 ? std::numbers::sqrt2 : 1;
    fit.converge(t_errors(4), rough);
  }
  form.coordinates.write(fit.working.theta, pilot.params);
  pilot.residual_size = fit.sigma;
  pilot.freedom = std::llround(fit.freedom());
  pilot.residuals = fit.residuals();
  for (Index row = 0; row < model.rows(); ++row) {
    if (fit.kept[row] == 0) {
      pilot.gross_rows.push_back(row);
    }
  }
  pilot.fits_exactly = likelihood.has_residuals() && model.rows() > fit.rank &&
                       root_mean_square(pilot.residuals) <= likelihood.scale.rounding;
  return pilot;
}

/// Fits the shrunk columns and the levels too, under a nearly flat prior. The model must outlive it.
class WholePilot {
 public:
  explicit WholePilot(const Definition& model) : model_(&model) {
    const auto choose_rows = [&](bool with_far_rows) {
      for (Index row = 0; row < model.rows(); ++row) {
        if (model.likelihood.is_seen(row) && (with_far_rows || !model.predictor.remoteness.is_far(row))) {
          near_.push_back(row);
        }
      }
    };
    choose_rows(false);
    if (near_.empty()) {
      choose_rows(true);
    }
  }

  /// Takes the pilot on from the fit of the unshrunk columns.
  void complete(Pilot& pilot) const {
    const Likelihood& likelihood = model_->likelihood;
    const ResponseScale& scale = likelihood.scale;
    if (pilot.fits_exactly) {
      pilot.spread = 1e-3 * scale.root_weight * std::max(scale.whole, std::abs(scale.level));
    } else if (likelihood.has_residuals()) {
      pilot.spread =
          std::max(scale.rounding, size_of(pilot.residuals, std::ssize(near_) - model_->predictor.span.rank));
    } else {
      pilot.spread = scale.root_weight * scale.spread;
    }
    if (model_->is_plain_regression() && model_->prior.predictor.kind != PriorKind::flat) {
      return;
    }
    pilot.freedom = 0;
    pilot.residual_size = pilot.spread / (model_->is_plain_regression() ? 1 : std::numbers::sqrt2);
    for (const Term& term : model_->predictor.terms) {
      pilot.params.effects.emplace_back(Eigen::MatrixXd::Zero(std::ssize(term.levels), term.width()));
    }
    if (!model_->is_plain_regression() && !pilot.fits_exactly && may_leave_residuals()) {
      fit_all(pilot);
    }
  }

 private:
  /// The root mean square of the near rows' residuals, of which only `freedom` need differ from 0. None counts for
  /// more than five times the median of those.
  [[nodiscard]] double size_of(const Eigen::VectorXd& residuals, Index freedom) const {
    Eigen::VectorXd sizes = residuals(near_).cwiseAbs();
    const Index taken = std::clamp<Index>(freedom, 1, sizes.size());
    std::nth_element(sizes.begin(), sizes.end() - taken, sizes.end());
    const double typical = median_of(sizes.tail(taken));
    const double cap = typical > 1e-6 * sizes.maxCoeff() ? 5 * typical : infinity;
    return sizes.cwiseMin(cap).stableNorm() / std::sqrt(static_cast<double>(taken));
  }

  /// Not if the dense columns are as many as the rows, or a Z would be too large as dense columns.
  [[nodiscard]] bool may_leave_residuals() const {
    constexpr Index most_entries = 20'000'000;
    const Predictor& predictor = model_->predictor;
    Index dense = predictor.span.rank + std::ssize(predictor.shrunk);
    Index entries = 0;
    for (const Term& term : predictor.terms) {
      dense += term.known.root.cols() + term.z.cols();
      entries += term.z.size();
    }
    return dense < std::ssize(near_) && entries <= most_entries;
  }

  /// Each column alone could then fit a thousand times the spread.
  [[nodiscard]] static solver::Working nearly_flat(const GaussianForm& form, double spread) {
    const solver::WeightedDesign& design = form.design;
    const double reach = 1e3 * spread * std::sqrt(static_cast<double>(design.rows));
    std::vector<Eigen::MatrixXd> covariances;
    for (const TermPlace& term : form.coordinates.terms) {
      Eigen::ArrayXd norms = Eigen::ArrayXd::Ones(1);
      if (term.sparse >= 0) {
        norms = design.terms[static_cast<std::size_t>(term.sparse)].columns.colwise().norm();
      }
      covariances.emplace_back((reach / (norms > 0).select(norms, 1)).square().matrix().asDiagonal());
    }
    solver::Working working = form.working_at(1, covariances);
    const auto data = design.dense.topRows(design.rows);
    for (Index j = 0; j < working.log_variances.size(); ++j) {
      // Of a column that the unshrunk ones determine, only rounding error is left.
      const double taken_out = (data.leftCols(design.flat) * form.coordinates.loadings.col(j)).norm();
      const double norm = std::max(data.col(design.flat + j).norm(), 1e-6 * taken_out);
      working.log_variances[j] = norm > 0 ? 2 * std::log(reach / norm) : -infinity;
    }
    return working;
  }

  /// The near rows less the rank of all columns and levels. Each term is taken to share one direction with the others,
  /// unless the rank can matter and is cheap to find. It is the power at which the determinant grows with the prior
  /// sds.
  [[nodiscard]] Index freedom_of(const GaussianForm& form, solver::Working working) const {
    constexpr double affordable = 5e9;
    const solver::WeightedDesign& design = form.design;
    const Index rows = std::ssize(near_) - model_->predictor.span.rank;
    const Index size = design.size() - design.flat;
    const double cost = form.plan.value().blocks[solver::ThetaPlan::whole].cost(design, false);
    if (size == 0 || rows >= std::max(30 + size, 2 * size) || cost > affordable) {
      return rows - size + std::ssize(design.terms);
    }
    solver::ThetaSolver solver(design, form.plan.value());
    working.weights_stamp = 1;
    const auto half_log_determinant = [&] {
      Eigen::VectorXd scales;
      return solver.factored(solver::ThetaPlan::whole, working, scales).half_log_determinant();
    };
    const double wide = half_log_determinant();
    working.log_variances.array() -= 2 * std::numbers::ln2;
    for (Eigen::MatrixXd& precision : working.precisions) {
      precision *= 4;
    }
    // The effects enter the determinant with their prior's precision, and the dense columns relative to theirs.
    const Index effects = design.size() - design.dense.cols();
    return rows - (std::llround((wide - half_log_determinant()) / std::numbers::ln2) + effects);
  }

  /// Reweighted least squares, which discounts residuals beyond five times their size.
  void fit_all(Pilot& pilot) const {
    constexpr int most_steps = 5;
    const GaussianForm form(*model_);
    const double spread = pilot.spread;
    solver::Working working = nearly_flat(form, spread);
    working.theta = form.coordinates.theta_of(pilot.params);
    form.design.residuals(working.theta, working.residual);
    working.weights.head(model_->rows()).setZero();
    working.weights(near_).setConstant(1 / (spread * spread));
    if (!form.prior_rows.has_unit_weight()) {  // From the response's level a t prior would hold back any large fit.
      working.weights.tail(form.design.prior_rows()).setConstant(1e-10);
    }
    solver::ThetaSolver solver(form.design, form.plan.value());
    try {
      const Index freedom = freedom_of(form, working);
      double size = spread;
      for (int step = 0; step < most_steps && freedom >= 1; ++step) {
        const Eigen::ArrayXd weights =
            (1 + (working.residual(near_).array() / (5 * size)).square()).inverse() / (spread * spread);
        const bool is_exact_step = form.plan.value().whole_probability > 0.01;
        if (step > 0 && is_exact_step && (weights / working.weights(near_).array()).log().abs().maxCoeff() < 0.01) {
          break;
        }
        working.weights(near_) = weights;
        solver.approach_mean(working);
        size = std::max(1e-7 * spread, size_of(working.residual, freedom));
        pilot.residual_size = size;
        pilot.freedom = freedom;
        form.coordinates.write(working.theta, pilot.params);
      }
    } catch (const std::runtime_error&) {
      return;  // Only far rows inform some column with a flat prior.
    }
  }

  const Definition* model_;
  /// The rows that are neither censored nor far out.
  std::vector<Index> near_;
};

/// It needs the prior of the unshrunk coefficients, and no other.
inline Pilot continuous_pilot(const Definition& model) {
  Pilot pilot = fit_unshrunk_robustly(model, model.prior.predictor);
  WholePilot(model).complete(pilot);
  pilot.params.sigma = pilot.residual_size / family::error_unit(model.likelihood.errors.value());
  return pilot;
}

}  // namespace hybridscan::detail::definition
