#pragma once

#include <optional>

#include <hybridscan/models/certificate.hpp>

namespace hybridscan::detail {

/// The conditions of docs/proof.md, given the shape in the prior of d if d is estimated. Every set-up drops or refuses
/// flat columns of deficient rank, and every sampler that asks for this is a full scan.
inline Certificate::OwnProof theorem_a(std::optional<double> rate_shape) {
  Certificate::OwnProof proof{"Theorem A",
                              {{"the sampler must draw every block exactly, and all of theta at once", true},
                               {"the columns with a flat prior must have full rank", true}}};
  if (rate_shape) {
    proof.conditions.push_back({text("the shape in the prior of d must be at least 0.5, and is ", *rate_shape),
                                *rate_shape >= 0.5, "give d a value"});
  }
  return proof;
}

inline Certificate without_paper_theorem() { return {"", {{"the paper must have a theorem for this model", false}}}; }

}  // namespace hybridscan::detail
