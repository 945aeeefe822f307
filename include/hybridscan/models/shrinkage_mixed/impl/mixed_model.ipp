#pragma once

#include <hybridscan/models/detail/model_of.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/ranks.hpp>
#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>
#include <hybridscan/models/solvers/mixed/detail/make_problem.hpp>
#include <hybridscan/models/solvers/mixed/detail/samplers.hpp>
#include <hybridscan/models/stored/paper_forms.hpp>

namespace hybridscan::detail::mixed {

HYBRIDSCAN_COMPILED_ONCE Parts make_mixed(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  const SharedProblem problem = make_problem(define_mixed(x, y, spec), spec.theta_draw);
  return {model_of(Samplers(problem), mixed_form(x, y, spec)), problem->prior, problem->theta_draw,
          [problem, ranks = find_ranks(*problem)](Sampler sampler) { return theorem1(*problem, ranks, sampler); }};
}

}  // namespace hybridscan::detail::mixed
