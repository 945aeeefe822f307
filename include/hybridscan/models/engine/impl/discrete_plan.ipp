#pragma once

// The automatic sampler's sweep for a discrete family.

#include <algorithm>
#include <cstddef>

#include <hybridscan/models/engine/plan.hpp>
#include <hybridscan/models/engine/scans.hpp>
#include <hybridscan/models/engine/steps/family_parameters.hpp>
#include <hybridscan/models/engine/steps/hamiltonian.hpp>
#include <hybridscan/models/engine/steps/inclusion_move.hpp>
#include <hybridscan/models/engine/steps/levels.hpp>
#include <hybridscan/models/engine/steps/nested_covariances.hpp>
#include <hybridscan/models/engine/steps/separation.hpp>
#include <hybridscan/models/engine/steps/single_columns.hpp>
#include <hybridscan/models/engine/steps/stated_prior_jump.hpp>
#include <hybridscan/models/engine/steps/surrogate_fit.hpp>

namespace hybridscan::detail::engine {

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
HYBRIDSCAN_COMPILED_ONCE Steps discrete_sweep(const Layout& model, const BlockSchedule& schedule) {
  Steps steps;
  steps.add_if(model.draws_local_variances(), "local variances", LocalVarianceDraw());
  steps.add(Upkeep(SurrogateFit()));
  const StatedPriorJump<DiscreteLine> jump(model);
  steps.add_if(jump.has_rows(), "stated prior jump", jump);
  steps.add(hamiltonian_steps(model, schedule));
  for (Index first = 0; first < model.own.size(); first += FamilyParameterStep::most_at_once) {
    steps.add(model.is_ordered() ? "cuts" : "shape", FamilyParameterStep(model, first));
  }
  steps.repeat(std::min<Index>(12, model.separating_columns), "separated row", SeparatedRowStep());
  steps.add_if(model.separating_columns > 0 || model.orders_perfectly || model.own.size() > 10, "coefficient rescaling",
               RescaleCoefficients());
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
  steps.add(shrinkage_shape_steps<DiscreteLine>(model));
  steps.add_if(model.inclusion, "inclusion move", InclusionMove<DiscreteLine>());
  return steps;
}

}  // namespace hybridscan::detail::engine
