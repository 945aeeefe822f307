#pragma once

// The paper's samplers for any model: its latent data and its two blocks, in one of the generic scans.

#include <cstddef>

#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/models/engine/samplers_on_offer.hpp>
#include <hybridscan/models/engine/step_list.hpp>
#include <hybridscan/models/engine/steps/coefficients.hpp>
#include <hybridscan/models/engine/steps/collapsed_errors.hpp>
#include <hybridscan/models/engine/steps/interweaving.hpp>
#include <hybridscan/models/engine/steps/latent.hpp>
#include <hybridscan/models/engine/steps/plain_regression.hpp>
#include <hybridscan/models/engine/steps/probit_move.hpp>
#include <hybridscan/models/engine/steps/projected_coefficients.hpp>
#include <hybridscan/models/engine/steps/shrinkage_move.hpp>
#include <hybridscan/models/engine/steps/shrinkage_shape.hpp>
#include <hybridscan/models/engine/steps/weight_moves.hpp>

namespace hybridscan::detail::engine {

inline Steps latent_block(const Layout& model) {
  const bool has_weights = model.responses ? model.responses->family.has_latent() : !model.has_unit_weights;
  return Steps()
      .add_if(has_weights, "weights", LatentDraw<part::weights>())
      .add_if(!model.censoring.empty(), "censored responses", LatentDraw<part::excesses>())
      .add_if(model.draws_local_variances(), "local variances", LocalVarianceDraw());
}

inline Kernel move_before_sigma(const Layout& model) {
  if (model.projection) {
    return step("move before sigma", MoveLocalVariances());
  }
  const auto* hyperbolic = model.family.value().target<Hyperbolic>();
  return hyperbolic != nullptr ? step("move before sigma", HyperbolicMoveBeforeSigma{hyperbolic->shape()})
                               : step("move before sigma", TMoveBeforeSigma());
}

inline Kernel sigma_block(const Layout& model, bool with_move) {
  const Kernel draw = step("sigma", SigmaDraw());
  return with_move ? Kernel(with_sandwich(move_before_sigma(model), draw)) : draw;
}

inline Steps variance_block(const Layout& model, bool with_move) {
  Steps steps;
  if (!model.responses) {
    steps.add(sigma_block(model, with_move));
  }
  return steps.add_if(!model.coordinates.terms.empty(), "covariances", CovarianceDraw());
}

/// The paper has no move before a location whose prior is normal beside 1 / sigma^2.
inline Kernel coefficient_block(const Layout& model, bool with_move) {
  if (model.projection) {
    return step("coefficients", ProjectedCoefficientDraw());
  }
  Kernel draw =
      model.panels ? step("coefficients", RegressionCoefficientDraw(model)) : step("coefficients", CoefficientDraw());
  if (with_move && model.responses) {
    return with_sandwich(step("move before coefficients", RescaleLatentVariates()), draw);
  }
  if (with_move && model.t && (model.prior.predictor.kind == PriorKind::flat || model.prior.sigma2_scale > 0)) {
    return with_sandwich(step("move before coefficients", TMoveBeforeCoefficients(model)), draw);
  }
  return draw;
}

inline Kernel joint_regression_block(const Layout& model, bool with_move) {
  const Kernel draw = step("coefficients and sigma", JointRegressionDraw(model));
  return with_move ? Kernel(with_sandwich(move_before_sigma(model), draw)) : draw;
}

template <class Line>
Steps shrinkage_shape_steps(const Layout& model) {
  const Index times = model.with_estimated_shape != nullptr ? 2 : 0;
  return Steps()
      .repeat(times, "shrinkage shape with quantiles", ShrinkageShapeMove<Line, KeepQuantiles>())
      .repeat(times, "shrinkage shape with unseen variances", ShrinkageShapeMove<Line, KeepVisible>());
}

inline Steps variances_given_coefficients(const Layout& model) {
  return Steps()
      .add_if(!model.coordinates.terms.empty(), "covariances", CovarianceDraw())
      .add_if(model.estimates_global(), "global variance", GlobalVarianceStep())
      .add_if(model.inclusion, "inclusion rate", InclusionRateDraw());
}

inline Steps term_interweaving(const Layout& model) {
  Steps steps;
  for (std::size_t i = 0; i < model.coordinates.terms.size(); ++i) {
    steps.add("term rescaling", RescaleTerm<NormalLine>(i));
    steps.add_if(model.coordinates.terms[i].width > 1, "term shear", ShearTerm(i));
  }
  return steps;
}

/// In a projected model.
inline Steps global_variance_interweaving(const Layout& model) {
  return Steps()
      .add_if(model.estimates_global(), "sigma and global variance", SigmaAndGlobalVariance())
      .add_if(model.estimates_global(), "shrinkage rescaling", RescaleShrunk<ProjectedLine>());
}

/// A model without a variance block has data augmentation, and its sandwich, for its hybrid scans.
inline Kernel plain_scan(const Layout& model, const Method& method, bool with_moves) {
  const Steps latent = latent_block(model);
  if (model.panels && (method.sampler == Sampler::da || method.sampler == Sampler::sandwich)) {
    return data_augmentation(latent, joint_regression_block(model, with_moves));
  }
  const Steps variances = variance_block(model, with_moves);
  const Kernel coefficients = coefficient_block(model, with_moves);
  if (method.sampler == Sampler::rs) {
    return random_scan(latent, variances, coefficients);
  }
  if (method.sampler == Sampler::ss || (model.responses && model.coordinates.terms.empty())) {
    return systematic_scan(latent, variances, coefficients);
  }
  return hybrid_scan(latent, variances, coefficients)
      .with_probabilities({method.variance_probability, 1 - method.variance_probability});
}

/// The scan, and then steps on the policies' own parameters. Theorem A allows other moves only after the last exact
/// draw, so G comes first. A few binary rows say so little of their level's effects that the scan alone would hardly
/// move a covariance.
inline Steps scan(const Layout& model, const Method& method) {
  Steps steps;
  steps.add(plain_scan(model, method, method.sampler == Sampler::hss || method.sampler == Sampler::sandwich));
  steps.add_if(model.estimates_global(), "global variance", GlobalVarianceStep());
  steps.add_if(model.shape && !model.responses, "shape", ShapeStep());
  if (model.projection) {
    steps.add(global_variance_interweaving(model)).add(shrinkage_shape_steps<ProjectedLine>(model));
  } else {
    steps.add(model.responses ? shrinkage_shape_steps<DiscreteLine>(model) : shrinkage_shape_steps<NormalLine>(model));
  }
  return model.responses ? steps.add(term_interweaving(model)) : steps;
}

}  // namespace hybridscan::detail::engine
