#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

struct Ranks {
  Index x = 0;
  /// False if `x` is only the bound min(N, p), which set-up allows where X is large and no rank would change a verdict.
  bool x_is_exact = true;
  /// Empty if Z'Z is too costly to factor.
  std::optional<bool> z_is_full = true;
};

inline double noise_shape_bound(const Problem& problem, Index rank) {
  const auto p = static_cast<double>(problem.design.shrunk);
  return (static_cast<double>(rank - problem.design.rows) + (2 * problem.prior.shrinkage_shape + 1) * p + 2) / 2;
}

/// Where two of the conditions stand in the certificate.
inline constexpr std::size_t z_rank_position = 4;
inline constexpr std::size_t noise_shape_position = 5;

inline Certificate theorem1(const Problem& problem, const Ranks& ranks, Sampler sampler) {
  const double bound = noise_shape_bound(problem, ranks.x);
  const double shape = problem.prior.noise.shape;
  const auto exactly = [](double value) { return rounded(value, 12); };
  Certificate certificate{
      "Theorem 1",
      {{"the sampler must be hs, hss, or safeguarded by one of them", sampler != Sampler::ss && sampler != Sampler::rs,
        "choose auto or one of those"},
       {"there must be a shrunk column and a random factor", problem.design.shrunk > 0 && !problem.factors.empty(),
        "the theorem needs one of each"},
       {"every column must be shrunk", problem.predictor().unshrunk.empty(),
        "the theorem has no flat prior, so shrink the intercept and the others too"},
       {"the shrinkage rate d must be fixed", !problem.estimates_rate(), "give it a value"},
       {ranks.z_is_full ? "Z must have full column rank" : "Z must have full column rank, and is too large to tell",
        ranks.z_is_full.value_or(false),
        "no prior can mend that; two sets of random intercepts always fail it, as does a level with only zeros"},
       {text("the noise shape a0 must be over (rank X - N + (2c + 1) p + 2) / 2 = ", exactly(bound), ", with rank X ",
             ranks.x_is_exact ? "= " : "at most ", ranks.x, ", and is ", exactly(shape)),
        shape > bound, "any shape over " + exactly(bound) + " would pass", shape, bound}}};
  for (Index i = 0; i < std::ssize(problem.factors); ++i) {
    const PrecisionPrior prior = problem.factor_prior(i);
    const std::string name = in_quotes(problem.predictor().terms[static_cast<std::size_t>(i)].group);
    if (prior.sd_scale) {
      certificate.conditions.push_back({text("the precision for ", name, " must have a gamma prior, not a half-t sd"),
                                        false, "any gamma prior with a shape over 1 would pass"});
    } else {
      certificate.conditions.push_back({text("the shape for ", name, " must be over 1, and is ", prior.shape),
                                        prior.shape > 1, "any shape over 1 would pass", prior.shape, 1});
    }
  }
  return certificate;
}

}  // namespace hybridscan::detail::mixed
