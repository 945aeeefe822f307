#pragma once

#include <string>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

/// The defaults of a continuous response's coefficients and sigma are flat, or nearly so. Their draws would say
/// nothing, if they exist.
inline void require_priors_to_sample(const std::vector<Definition>& predictors) {
  const Definition& mean = predictors[0];
  std::vector<std::string> lacking;
  const bool is_wide = mean.likelihood.kind == ResponseKind::continuous && mean.prior.predictor.freedom == 0;
  for (const Index column : mean.predictor.unshrunk) {
    if (is_wide && !mean.settings.gives_covariance() && !mean.stated.coefficients.contains(column)) {
      append(lacking, mean.predictor.names_of({column}));
    }
  }
  if (mean.likelihood.errors && !mean.stated.sigma && !(mean.settings.sigma2_shape && mean.settings.sigma2_scale)) {
    lacking.insert(lacking.begin(), "sigma");
  }
  if (!lacking.empty()) {
    refuse("`prior_only` cannot sample a default prior that is flat or nearly so; give `priors` for ",
           listed(lacking, 12), ", as in 'beta ~ normal(0, 2)' for all the slopes");
  }
}

}  // namespace hybridscan::detail::definition
