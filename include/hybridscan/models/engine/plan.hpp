#pragma once

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/engine/block_schedule.hpp>
#include <hybridscan/models/engine/step_list.hpp>

namespace hybridscan::detail::engine {

/// The automatic sampler without its safeguard.
struct FastKernel {
  Kernel kernel;
  bool has_marginal = false;
};

/// Where the model has a marginal, its sweep mostly gives way to independence Metropolis on that.
HYBRIDSCAN_COMPILED_ONCE FastKernel fast_kernel(const Layout& model);

HYBRIDSCAN_COMPILED_ONCE Steps sweep(const Layout& model);
HYBRIDSCAN_COMPILED_ONCE Steps discrete_sweep(const Layout& model, const BlockSchedule& schedule);

}  // namespace hybridscan::detail::engine

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/engine/impl/discrete_plan.ipp>
#include <hybridscan/models/engine/impl/plan.ipp>
#endif
