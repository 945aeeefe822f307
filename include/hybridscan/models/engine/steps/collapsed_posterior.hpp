#pragma once

#include <cmath>
#include <cstddef>

#include <hybridscan/models/engine/steps/collapsed_errors.hpp>

namespace hybridscan::detail::engine {

/// The log density of theta, and of log sigma or a discrete family's own parameters, given the variances. The weights
/// are integrated out.
inline double log_collapsed_posterior(State& state, Engine& rng) {
  const Layout& layout = state.layout();
  provide(state, (layout.responses ? part::row_values : part::residual) | part::prior_variances, rng);
  const solver::Working& working = state.working;
  double total =
      -(working.log_variances.array() + (working.log_squares - working.log_variances).array().exp()).sum() / 2;
  for (std::size_t i = 0; i < layout.design.terms.size(); ++i) {
    total -= layout.design.terms[i].penalty(working.theta, working.precisions[i]);
  }
  if (layout.responses) {
    return total + state.rows().current.values.sum() + state.rows().family.log_constant;
  }
  return total + log_likelihood(state) + sigma2_prior(layout).log_density(std::log(state.sigma)) +
         layout.prior_rows.log_density(working.residual.tail(layout.design.prior_rows()));
}

}  // namespace hybridscan::detail::engine
