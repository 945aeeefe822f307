#pragma once

// The automatic sampler's sweep for each kind of model, as a list of steps. docs/steps.md has their mathematics.

#include <algorithm>
#include <cstddef>

#include <hybridscan/models/engine/block_schedule.hpp>
#include <hybridscan/models/engine/marginals/censored.hpp>
#include <hybridscan/models/engine/marginals/discrete.hpp>
#include <hybridscan/models/engine/marginals/student_t.hpp>
#include <hybridscan/models/engine/marginals/variances.hpp>
#include <hybridscan/models/engine/scans.hpp>
#include <hybridscan/models/engine/steps/censored.hpp>
#include <hybridscan/models/engine/steps/family_parameters.hpp>
#include <hybridscan/models/engine/steps/far_row_jump.hpp>
#include <hybridscan/models/engine/steps/hamiltonian.hpp>
#include <hybridscan/models/engine/steps/inclusion_move.hpp>
#include <hybridscan/models/engine/steps/levels.hpp>
#include <hybridscan/models/engine/steps/nested_covariances.hpp>
#include <hybridscan/models/engine/steps/scale_jump.hpp>
#include <hybridscan/models/engine/steps/single_columns.hpp>
#include <hybridscan/models/engine/steps/surrogate_fit.hpp>

namespace hybridscan::detail::engine {

/// A plain regression with weights to draw. Exact draws bring back a chain that is too far out for overrelaxed ones.
inline Steps plain_regression_sweep(const Layout& model) {
  Steps steps;
  if (model.t) {
    const ModeJumpStep jump(model);
    steps.sometimes(jump.rate(), "mode jump", jump);
  }
  steps.add_if(model.shape, "shape", ShapeStep());
  steps.add("weights", LatentDraw<part::weights | part::gram>());
  if (model.prior.predictor.kind != PriorKind::independent) {
    return steps.add(joint_regression_block(model, has_move_before_sigma(model)));
  }
  return steps.either(
      0.05, Steps().add(sigma_block(model, has_move_before_sigma(model))).add(coefficient_block(model, false)),
      Steps()
          .add("overrelaxed sigma", OverrelaxedSigmaStep())
          .add("overrelaxed coefficients", RegressionCoefficientDraw(model, true)));
}

/// Normal errors with normal-gamma shrinkage. Each rescaling is made only where the plain draw of its variance is held
/// back: by many coefficients, or by an sd near 0, which the half-t allows.
inline Steps projected_sweep(const Layout& model) {
  Steps steps;
  steps.sometimes(model.projection.value().jump_probability, "scale jump", ScaleJump(model));
  steps.add(OnSchedule(coefficient_block(model, false)));
  steps.add(latent_block(model));
  steps.add("site sweeps", SiteSweepStep(model));
  steps.add("overrelaxed sigma", OverrelaxedSigmaStep());
  steps.add(variances_given_coefficients(model));
  steps.add(global_variance_interweaving(model));
  steps.add_if(4 * model.shrunk() > model.rows(), "noise rescaling", RescaleNoise());
  for (std::size_t i = 0; i < model.coordinates.terms.size(); ++i) {
    const TermPlace& term = model.coordinates.terms[i];
    steps.add_if(term.count >= 8 || !term.prior.gamma, "term rescaling", RescaleTerm<ProjectedLine>(i));
  }
  return steps;
}

/// Any other model with a sigma.
inline Steps continuous_sweep(const Layout& model) {
  Steps steps;
  steps.sometimes(model.leap.theta.size() > 0 ? 0.5 : 0, "far-row jump", FarRowJump());
  steps.add_if(model.shape, "shape", ShapeStep());
  steps.add_if(model.drift != 0 && model.family.value().has_density(), "collapsed sigma", CollapsedSigmaStep());
  steps.add_if(!model.has_unit_weights, "weights", LatentDraw<part::weights>());
  if (CensoredStep::suits(model)) {
    steps.add("censored coefficients and sigma", CensoredStep(model));
  }
  steps.add_if(!model.censoring.empty(), "censored responses", LatentDraw<part::excesses>());
  steps.add_if(model.shrunk() > 0, "local variances", LocalVarianceDraw());
  steps.add_if(model.shrunk() > 0, "local variance jumps", LocalVarianceJumps<NormalJump>());
  steps.either(model.plan.value().whole_probability, step("coefficients", CoefficientDraw()),
               step("coefficients by blocks", BlockSweep()));
  steps.add(variances_given_coefficients(model));
  steps.add(term_interweaving(model));
  steps.add_if(model.estimates_global(), "shrinkage rescaling", RescaleShrunk<NormalLine>());
  steps.repeat(model.inclusion ? 2 : 0, "inclusion move", InclusionMove<NormalLine>());
  steps.add("sigma", SigmaDraw());
  steps.add_if(model.estimates_global() && model.scales_with_sigma, "sigma and global variance",
               SigmaAndGlobalVariance());
  return steps;
}

/// In a discrete family: Hamiltonian steps on all of theta at once, or on each part of it.
inline Steps hamiltonian_steps(const Layout& model, const BlockSchedule& schedule) {
  const solver::ThetaPlan& plan = model.plan.value();
  Steps whole;
  if (schedule.frees_effects) {
    whole.add("coefficients and effects", Hamiltonian({.frees_effects = true}));
    whole.add("nested covariances", NestedCovarianceStep(model));
  } else {
    whole.add_if(model.design.dense.cols() > 0, "coefficients",
                 Hamiltonian({.usual_terms = schedule.keeps_factor ? model.design.terms.size() : 0}));
  }
  Steps parts;
  for (std::size_t block = plan.first_part(); block < plan.blocks.size(); ++block) {
    parts.add_if(plan.blocks[block].dense > 0, "coefficients by blocks", Hamiltonian({.block = block}));
  }
  return Steps().either(schedule.whole_probability, whole, parts);
}

template <int Width>
Steps level_steps(const Layout& model, std::size_t term) {
  return Steps()
      .add("effects by level", LevelSteps<Width>(model, term))
      .add("covariance with effects", LevelCovarianceStep<Width>(model, term));
}

/// A discrete family. Every step is judged by the true likelihood, and none needs the rows' latent data.
inline Steps discrete_sweep(const Layout& model, const BlockSchedule& schedule) {
  Steps steps;
  steps.add_if(model.shrunk() > 0, "local variances", LocalVarianceDraw());
  steps.add(Provided(SurrogateFit()));
  steps.add(hamiltonian_steps(model, schedule));
  for (Index first = 0; first < model.own.size(); first += FamilyParameterStep::most_at_once) {
    steps.add(model.is_ordered() ? "cuts" : "shape", FamilyParameterStep(model, first));
  }
  steps.repeat(std::min<Index>(12, model.separating_columns), "separated row", SeparatedRowStep());
  steps.add_if(model.shrunk() > 0, "local variance jumps", LocalVarianceJumps<SurrogateJump>());
  if (schedule.has_single_columns) {
    steps.add_if(model.design.flat + model.shrunk() < model.design.dense.cols(), "related effects",
                 RelatedEffectSteps());
    steps.add("column walks", ColumnWalks());
  }
  for (std::size_t term = 0; term < model.design.terms.size(); ++term) {
    const Index width = model.design.terms[term].width();
    steps.add(width == 1 ? level_steps<1>(model, term)
                         : (width == 2 ? level_steps<2>(model, term) : level_steps<Eigen::Dynamic>(model, term)));
  }
  steps.add(variances_given_coefficients(model));
  for (std::size_t i = 0; i < model.coordinates.terms.size(); ++i) {
    // A sparse term needs this only now and then, to leave an sd near 0.
    const TermPlace& term = model.coordinates.terms[i];
    steps.sometimes(term.sparse < 0 ? 1 : (term.width > 1 ? 0.1 : 0.04), "term rescaling",
                    RescaleTerm<DiscreteLine>(i));
  }
  steps.add_if(model.estimates_global(), "shrinkage rescaling", RescaleShrunk<DiscreteLine>());
  steps.add_if(model.inclusion, "inclusion move", InclusionMove<DiscreteLine>());
  return steps;
}

inline Steps sweep(const Layout& model) {
  if (model.responses) {
    return discrete_sweep(model, BlockSchedule(model));
  }
  if (model.projection) {
    return projected_sweep(model);
  }
  return model.panels ? plain_regression_sweep(model) : continuous_sweep(model);
}

/// The automatic sampler without its safeguard.
struct FastKernel {
  /// Where the model has a marginal, the sweep mostly gives way to independence Metropolis on it.
  explicit FastKernel(const Layout& model) : kernel(sweep(model)) {
    collapse(VarianceMarginal::of(model));
    collapse(CensoredMarginal::of(model));
    collapse(TMarginal::of(model));
    collapse(DiscreteMarginal::of(model));
  }

  Kernel kernel;
  bool has_marginal = false;

 private:
  template <class Marginal>
  void collapse(std::optional<Marginal> marginal) {
    if (marginal) {
      kernel = named(Marginal::name, independence::Collapsed(std::move(marginal), std::move(kernel)));
      has_marginal = true;
    }
  }
};

}  // namespace hybridscan::detail::engine
