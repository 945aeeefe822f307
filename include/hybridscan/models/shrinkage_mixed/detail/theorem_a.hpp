#pragma once

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

/// The conditions of docs/proof.md. The set-up refuses unshrunk columns of deficient rank, and every sampler of this
/// model is a full scan.
inline Certificate::OwnProof theorem_a(const Problem& problem) {
  Certificate::OwnProof proof{"Theorem A",
                              {{"the sampler must draw every block exactly, and all of theta at once", true},
                               {"the unshrunk columns must have full rank", true}}};
  if (problem.estimates_rate()) {
    const double shape = problem.prior.shrinkage_rate_prior.shape;
    proof.conditions.push_back(
        {text("the shape in the prior of d must be at least 0.5, and is ", shape), shape >= 0.5, "give d a value"});
  }
  return proof;
}

}  // namespace hybridscan::detail::mixed
