#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/detail/scan_steps.hpp>
#include <hybridscan/models/detail/views.hpp>
#include <hybridscan/models/engine/theorem_a.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/glmm/detail/censored_marginal.hpp>
#include <hybridscan/models/glmm/detail/starts.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/glmm/detail/variance_marginal.hpp>
#include <hybridscan/models/priors/detail/shrinkage_warnings.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>

namespace hybridscan::detail::glmm {

/// The samplers that serve every combination of policies.
class General {
  using Any = AnyKernel<GlmmState>;

 public:
  using State = GlmmState;
  using Model = Problem;
  using Shared = std::shared_ptr<const Model>;

  explicit General(const SharedDefinition& model)
      : problem_(std::make_shared<const Model>(model)),
        variances_(VarianceMarginal<Model>::of(problem_)),
        warnings_(model->warnings) {
    if (const auto* given = model->shrinkage.target<NormalGamma>(); given != nullptr && !problem_->entangled.empty()) {
      append(warnings_, tiny_shape_warnings(given->shape(), "this model has no jump made for them"));
    }
  }

  [[nodiscard]] const Shared& problem() const { return problem_; }
  [[nodiscard]] const Definition& definition() const { return *problem_->definition; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] static std::vector<std::string> unjudged() { return {}; }

  [[nodiscard]] MissingSamplers missing() const {
    return {no_known_move, needs_two_blocks, needs_two_blocks, problem_->inclusion ? spike_has_no_scan : nullptr};
  }

  [[nodiscard]] Certificate certificate(const Method& method) const {
    missing().require(method);
    Certificate certificate = without_paper_theorem();
    certificate.own_proof = own_proof();
    if (method.sampler == Sampler::automatic) {
      certificate.safeguard = {Sampler::hs, safeguard_probability()};
    }
    return certificate;
  }

  [[nodiscard]] Any kernel(const Method& method) const {
    missing().require(method);
    ScanSteps<State> steps;
    steps.latent = LatentDraw<Model>(problem_);
    steps.variances = VarianceBlock<Model, false>(problem_);
    steps.coefficients = CoefficientBlock<Model>(problem_);
    Any scan = one_after_another(scan_of(method, steps), PolicyUpdate<Model>(problem_));
    if (method.sampler != Sampler::automatic) {
      return scan;
    }
    return with_safeguard(fast_kernel(), scan, safeguard_probability());
  }

  [[nodiscard]] GlmmState start(Engine& rng, int chain = 1) const {
    const StartStyle style{.follows_all_rows = chain % 2 == 0, .is_sparse = chain % 4 >= 2};
    return scattered_start(problem_, problem_->following_has_no_mass ? StartStyle{} : style, rng);
  }

  [[nodiscard]] Variables<GlmmParams> variables() const { return variables_of(definition()); }

  [[nodiscard]] Variables<GlmmParams> open_variables() const { return variables(); }

  [[nodiscard]] Conditionals conditionals() const {
    missing().require({Sampler::hs});
    if (problem_->shape && problem_->family.target<StudentT>() == nullptr) {
      refuse("the conditionals have no step for ", problem_->shape->name, "; give it a value");
    }
    return {LatentDraw<Model>(problem_), CoefficientBlock<Model>(problem_), VarianceBlock<Model, true>(problem_)};
  }

  /// The model's own, and what a fit adds to them.
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& /*method*/) const {
    std::vector<std::string> found = warnings_;
    append(found, definition::fit_warnings(definition(), summary));
    return found;
  }

 private:
  [[nodiscard]] Any fast_kernel() const {
    Any sweep = AutoSweep<Model>(problem_, problem_->leap);
    using independence::collapsed_onto;
    return collapsed_onto(variances_, collapsed_onto(CensoredMarginal<Model>::of(problem_), sweep));
  }

  /// About a fiftieth of the time, or of the iterations if that is less.
  [[nodiscard]] double safeguard_probability() const {
    const auto& plan = problem_->plan.value();
    const bool is_collapsed = variances_ || CensoredMarginal<Model>::suits(*problem_);
    return (is_collapsed ? independence::safeguard_probability : 0.02) * std::min(1.0, 2 * plan.whole_probability);
  }

  [[nodiscard]] Certificate::OwnProof own_proof() const {
    const auto* t = problem_->family.target<StudentT>();
    const bool is_normal = problem_->has_unit_weights && problem_->drift == 0;
    const bool is_normal_gamma = problem_->shrinkage.target<NormalGamma>() != nullptr;
    Certificate::OwnProof proof = theorem_a(
        is_normal_gamma && problem_->estimates_global() ? std::optional(NormalGamma::rate_prior_shape) : std::nullopt);
    proof.conditions.push_back({"the errors must be normal, or symmetric t with a given nu",
                                is_normal || (t != nullptr && !t->is_estimated() && problem_->skew == 0)});
    if (!problem_->censoring.empty()) {
      proof.conditions.push_back({"no row may be censored", false});
    }
    proof.conditions.push_back(
        {"shrunk coefficients must have the normal-gamma prior", problem_->shrunk() == 0 || is_normal_gamma});
    return proof;
  }

  Shared problem_;
  std::optional<VarianceMarginal<Model>> variances_;
  std::vector<std::string> warnings_;
};

}  // namespace hybridscan::detail::glmm
