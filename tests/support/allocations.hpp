#pragma once

#include <hybridscan/models/method.hpp>
#include <hybridscan/random/engine.hpp>

#include "support/catch.hpp"

/// Calls to malloc and operator new on this thread so far; -1 where they cannot be counted.
long allocations();

/// By iteration `settled` every step, however rare, must have sized its scratch space.
template <class Samplers>
void check_no_allocations(const Samplers& samplers, int settled = 2000) {
  for (const hs::Sampler sampler : samplers.missing().available()) {
    hs::Engine rng;
    auto state = samplers.start(rng);
    auto kernel = samplers.kernel({sampler});
    long before = 0;
    for (int i = 0; i < 2 * settled; ++i) {
      before = i == settled ? allocations() : before;
      kernel(state, rng);
    }
    const long counted = allocations() - before;
    INFO(hs::name_of(sampler));
    CHECK(counted == 0);
  }
  if (const long before = allocations(); before >= 0) {
    hs::Engine rng;
    const auto state = samplers.start(rng);
    CHECK(allocations() > before);
  }
}
