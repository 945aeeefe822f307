#pragma once

#include <optional>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>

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

inline Certificate::OwnProof theorem_a(const Definition& model) {
  const AnyFamily& family = model.likelihood.errors.value();
  const auto* t = family.target<StudentT>();
  const auto* normal_gamma = model.shrinkage.target<NormalGamma>();
  const bool shrinks = !model.predictor.shrunk.empty();
  const bool estimates_rate =
      shrinks && normal_gamma != nullptr && !normal_gamma->rate() && !normal_gamma->global_scale();
  Certificate::OwnProof proof = theorem_a(estimates_rate ? std::optional(NormalGamma::rate_prior_shape) : std::nullopt);
  proof.conditions.push_back({"the errors must be normal, or symmetric t with a given nu",
                              (family.has_unit_weights() && family.drift() == 0) ||
                                  (t != nullptr && !t->is_estimated() && model.likelihood.skew == 0)});
  if (!model.likelihood.censoring.empty()) {
    proof.conditions.push_back({"no row may be censored", false});
  }
  if (model.prior_with_estimated_shape() != nullptr) {
    proof.conditions.push_back({"the shrinkage shape c must be fixed", false, "give it a value"});
  }
  proof.conditions.push_back(
      {"shrunk coefficients must have the normal-gamma prior", !shrinks || normal_gamma != nullptr});
  return proof;
}

inline Certificate without_paper_theorem() { return {"", {{"the paper must have a theorem for this model", false}}}; }

}  // namespace hybridscan::detail
