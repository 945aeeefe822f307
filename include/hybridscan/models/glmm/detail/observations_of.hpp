#pragma once

#include <hybridscan/models/definition/observations.hpp>
#include <hybridscan/models/glmm/data.hpp>

namespace hybridscan::detail::glmm {

inline definition::Observations observations_of(const GlmmData& data) {
  return {data.y, data.lines, data.offset, data.weights, data.trials, data.censoring, data.labels};
}

}  // namespace hybridscan::detail::glmm
