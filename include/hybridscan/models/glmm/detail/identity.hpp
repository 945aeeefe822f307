#pragma once

#include <string>
#include <vector>

#include <hybridscan/models/glmm/detail/model_frame.hpp>
#include <hybridscan/models/priors/any_prior.hpp>

namespace hybridscan::detail::glmm {

/// Of the data and the prior as given, by which a checkpoint knows another model. The policies can be any types, so
/// they are told apart by what they draw, as the family is by its `probes`. Stored runs depend on all of this.
inline std::string identity_of(const ModelFrame& frame, bool has_shape, std::vector<double> probes,
                               const AnyPrior& shrinkage) {
  Fingerprint hash;
  hash.add_all(frame.data.x);
  for (const auto* values : {&frame.data.y, &frame.data.offset, &frame.data.weights, &frame.data.trials}) {
    hash.add_all(*values);
  }
  for (const Censoring side : frame.data.censoring) {
    hash.add(static_cast<double>(side));
  }
  for (const RandomTerm& term : frame.data.random) {
    hash.add_all(term.columns);
    hash.add_all(term.covariance.matrix());
    hash.add(term.sd_scale);
    for (const Index level : term.level_of_row) {
      hash.add(static_cast<double>(level));
    }
  }
  for (const Index column : frame.shrunk) {
    hash.add(static_cast<double>(column));
  }
  const GlmmSpec& spec = frame.spec;
  for (const auto value :
       {spec.beta_sd, spec.sigma2_shape, spec.sigma2_scale, {spec.standardize ? 1.0 : 0.0}, {spec.skew}}) {
    hash.add(value);
  }
  Engine rng(0);
  const GlobalVariance global = prior::global(shrinkage);
  const InclusionPrior inclusion = prior::inclusion(shrinkage).value_or(InclusionPrior{0, 0});
  std::string identity = text("glmm ", hash.value(), has_shape ? " estimated" : " fixed");
  for (const double probe : {shrinkage.draw_mixing(rng), global.value, global.log_density ? global.log_density(1) : 0,
                             inclusion.a, inclusion.b}) {
    probes.push_back(probe);
  }
  for (const double probe : probes) {
    identity += text(" ", rounded(probe, 8));
  }
  return identity;
}

}  // namespace hybridscan::detail::glmm
