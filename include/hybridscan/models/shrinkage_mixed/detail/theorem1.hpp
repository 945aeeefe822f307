#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>

namespace hybridscan::detail::mixed {

struct Ranks {
  Index x = 0;
  /// False if `x` is only the bound min(N, p), which set-up allows where X is large and no rank would change a verdict.
  bool x_is_exact = true;
  /// Empty if Z'Z is too costly to factor.
  std::optional<bool> z_is_full = true;
};

inline double noise_shape_bound(const Definition& model, Index rank) {
  const auto p = static_cast<double>(model.predictor.shrunk.size());
  return (static_cast<double>(rank - model.rows()) + (2 * prior_of(model).shrinkage_shape + 1) * p + 2) / 2;
}

/// Where two of the conditions stand in the certificate.
inline constexpr std::size_t z_rank_position = 4;
inline constexpr std::size_t noise_shape_position = 5;

inline Certificate theorem1(const Definition& model, const Ranks& ranks, Sampler sampler) {
  const definition::Predictor& predictor = model.predictor;
  const MixedPrior prior = prior_of(model);
  const double bound = noise_shape_bound(model, ranks.x);
  const double shape = prior.noise.shape;
  const auto exactly = [](double value) { return rounded(value, 12); };
  Certificate certificate{
      "Theorem 1",
      {{"the sampler must be hs, hss, or safeguarded by one of them", sampler != Sampler::ss && sampler != Sampler::rs,
        "choose auto or one of those"},
       {"there must be a shrunk column and a random factor", !predictor.shrunk.empty() && !predictor.terms.empty(),
        "the theorem needs one of each"},
       {"every column must be shrunk", predictor.unshrunk.empty(),
        "the theorem has no flat prior, so shrink the intercept and the others too"},
       {"the shrinkage rate d must be fixed", prior.shrinkage_rate || predictor.shrunk.empty(), "give it a value"},
       {ranks.z_is_full ? "Z must have full column rank" : "Z must have full column rank, and is too large to tell",
        ranks.z_is_full.value_or(false),
        "no prior can mend that; two sets of random intercepts always fail it, as does a level with only zeros"},
       {text("the noise shape a0 must be over (rank X - N + (2c + 1) p + 2) / 2 = ", exactly(bound), ", with rank X ",
             ranks.x_is_exact ? "= " : "at most ", ranks.x, ", and is ", exactly(shape)),
        shape > bound, "any shape over " + exactly(bound) + " would pass", shape, bound}}};
  for (std::size_t i = 0; i < predictor.terms.size(); ++i) {
    const std::string name = in_quotes(predictor.terms[i].group);
    const double own = prior.factors[i].shape;
    if (prior.sd_scales[i]) {
      certificate.conditions.push_back({text("the precision for ", name, " must have a gamma prior, not a half-t sd"),
                                        false, "any gamma prior with a shape over 1 would pass"});
    } else {
      certificate.conditions.push_back({text("the shape for ", name, " must be over 1, and is ", own), own > 1,
                                        "any shape over 1 would pass", own, 1});
    }
  }
  return certificate;
}

}  // namespace hybridscan::detail::mixed
