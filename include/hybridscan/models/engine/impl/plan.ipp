#pragma once

// The automatic sampler, as a list of steps for each kind of model. docs/steps.md has their mathematics.

#include <cstddef>
#include <optional>
#include <utility>

#include <hybridscan/models/engine/each_predictor.hpp>
#include <hybridscan/models/engine/marginals/censored.hpp>
#include <hybridscan/models/engine/marginals/coupled.hpp>
#include <hybridscan/models/engine/marginals/discrete.hpp>
#include <hybridscan/models/engine/marginals/student_t.hpp>
#include <hybridscan/models/engine/marginals/variances.hpp>
#include <hybridscan/models/engine/plan.hpp>
#include <hybridscan/models/engine/scans.hpp>
#include <hybridscan/models/engine/steps/censored.hpp>
#include <hybridscan/models/engine/steps/far_row_jump.hpp>
#include <hybridscan/models/engine/steps/inclusion_move.hpp>
#include <hybridscan/models/engine/steps/local_jumps.hpp>
#include <hybridscan/models/engine/steps/prior_draw.hpp>
#include <hybridscan/models/engine/steps/ridges.hpp>
#include <hybridscan/models/engine/steps/scale_jump.hpp>
#include <hybridscan/models/engine/steps/stated_prior_jump.hpp>
#include <hybridscan/models/engine/steps/variance_mode_jump.hpp>

namespace hybridscan::detail::engine {

/// A plain regression with weights to draw. Exact draws bring back a chain that is too far out for overrelaxed ones.
inline Steps plain_regression_sweep(const Layout& model) {
  Steps steps;
  if (model.t) {
    const ModeJumpStep jump(model);
    steps.sometimes(jump.rate(), "mode jump", jump);
  }
  steps.add_if(model.shape, "shape", ShapeStep());
  steps.add_if(!model.has_unit_weights, "weights", LatentDraw<part::weights | part::gram>());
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
  steps.add(shrinkage_shape_steps<ProjectedLine>(model));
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
  const StatedPriorJump<NormalLine> jump(model);
  steps.add_if(jump.has_rows(), "stated prior jump", jump);
  steps.add_if(model.draws_local_variances(), "local variances", LocalVarianceDraw());
  steps.add_if(model.shrunk() > 0, "local variance jumps", LocalVarianceJumps<NormalJump>());
  steps.either(model.plan.value().whole_probability, step("coefficients", CoefficientDraw()),
               step("coefficients by blocks", BlockSweep()));
  steps.add(variances_given_coefficients(model));
  steps.add(term_interweaving(model));
  steps.add_if(model.estimates_global(), "shrinkage rescaling", RescaleShrunk<NormalLine>());
  steps.add(shrinkage_shape_steps<NormalLine>(model));
  steps.repeat(model.inclusion ? 2 : 0, "inclusion move", InclusionMove<NormalLine>());
  steps.add("sigma", SigmaDraw());
  steps.add_if(model.estimates_global() && model.scales_with_sigma, "sigma and global variance",
               SigmaAndGlobalVariance());
  return steps;
}

HYBRIDSCAN_COMPILED_ONCE Steps sweep(const Layout& model) {
  if (model.projection) {
    return projected_sweep(model);
  }
  if (model.panels) {
    return plain_regression_sweep(model);
  }
  Steps steps;
  if (VarianceModeJump::suits(model)) {
    const VarianceModeJump jump(model);
    steps.sometimes(jump.rate(), "variance mode jump", jump);
  }
  return steps.add(model.responses ? discrete_sweep(model, BlockSchedule(model)) : continuous_sweep(model));
}

template <class Marginal>
void collapse(FastKernel& fast, std::optional<Marginal> marginal) {
  if (marginal) {
    fast = {named(Marginal::name, independence::Collapsed(std::move(marginal), std::move(fast.kernel))), true};
  }
}

inline FastKernel kernel_of_predictor(const Layout& model) {
  if (model.definition->settings.prior_only) {
    return {step("prior", PriorDraw(model))};
  }
  FastKernel fast{sweep(model)};
  collapse(fast, VarianceMarginal::of(model));
  collapse(fast, CensoredMarginal::of(model));
  collapse(fast, TMarginal::of(model));
  collapse(fast, DiscreteMarginal::of(model));
  return fast;
}

HYBRIDSCAN_COMPILED_ONCE FastKernel fast_kernel(const Layout& model) {
  if (model.further.empty()) {
    return kernel_of_predictor(model);
  }
  const auto plan = [](const Layout& predictor) { return kernel_of_predictor(predictor).kernel; };
  const bool has_likelihood = model.responses && !model.definition->settings.prior_only;
  const Index size = first_in_point(model, model.coupled());
  FastKernel coupled{
      Steps()
          .add_if(has_likelihood && size > 1 && size <= RidgeSteps::most_parameters, "ridges", RidgeSteps())
          .add(on_predictors(model, 0, model.coupled(), plan))};
  if (has_likelihood && model.coupled() > 1) {
    collapse(coupled, CoupledMarginal::of(model));
  }
  return {on_predictors(model, model.coupled(), model.further.size() + 1, plan).add(std::move(coupled.kernel))};
}

}  // namespace hybridscan::detail::engine
