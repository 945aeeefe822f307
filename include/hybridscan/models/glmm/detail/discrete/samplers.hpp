#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/detail/scan_steps.hpp>
#include <hybridscan/models/engine/theorem_a.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/glmm/detail/discrete/plain_marginal.hpp>
#include <hybridscan/models/glmm/detail/discrete/rescaling.hpp>
#include <hybridscan/models/glmm/detail/discrete/start.hpp>
#include <hybridscan/models/glmm/detail/discrete/stretch_terms.hpp>
#include <hybridscan/models/glmm/detail/discrete/sweep.hpp>
#include <hybridscan/models/glmm/detail/discrete/theorem_b.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>

namespace hybridscan::detail::glmm {

/// The samplers that serve every discrete family.
class DiscreteSamplers {
  using Any = AnyKernel<GlmmState>;

 public:
  using State = GlmmState;
  using Model = DiscreteProblem;
  using Shared = std::shared_ptr<const Model>;

  explicit DiscreteSamplers(const SharedDefinition& model) : problem_(std::make_shared<const Model>(model)) {
    const AnyDiscreteFamily& family = problem_->responses.family;
    proof_ = theorem_b(*model, family.target<Logit>() != nullptr || family.target<Probit>() != nullptr);
  }

  [[nodiscard]] const Shared& problem() const { return problem_; }
  [[nodiscard]] const Definition& definition() const { return *problem_->definition; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return definition().warnings; }
  [[nodiscard]] static std::vector<std::string> unjudged() { return {}; }

  [[nodiscard]] MissingSamplers missing() const {
    const AnyDiscreteFamily& family = problem_->responses.family;
    const char* scans = nullptr;
    if (!family.has_latent() || problem_->own.size() > 0) {
      scans = "not all of its conditionals are exact draws";
    } else if (problem_->inclusion) {
      scans = spike_has_no_scan;
    } else if (problem_->total_trials() > 1e9) {
      scans = "it would draw a variate for each of over a billion trials";
    }
    const auto either = [](const char* first, const char* second) { return first != nullptr ? first : second; };
    const char* move = either(scans, family.has_normal_latent() ? nullptr : no_known_move);
    const char* joint = has_variances() || problem_->estimates_global() ? needs_two_blocks : nullptr;
    return {move, either(scans, joint), either(move, joint), scans};
  }

  [[nodiscard]] Certificate certificate(const Method& method) const {
    missing().require(method);
    Certificate certificate = without_paper_theorem();
    certificate.own_proof = proof_;
    if (method.sampler == Sampler::automatic && proof_.applies()) {
      certificate.safeguard = {Sampler::hs, safeguard_probability()};
    }
    return certificate;
  }

  [[nodiscard]] Any kernel(const Method& method) const {
    missing().require(method);
    if (method.sampler != Sampler::automatic) {
      return scan(method);
    }
    Any fast = fast_kernel();
    if (!proof_.applies()) {
      return fast;
    }
    const auto forget = [problem = problem_](GlmmState& state, Engine& /*rng*/) { problem->forget_rows(state.latent); };
    return with_safeguard(fast, one_after_another(scan(method), Any(forget)), safeguard_probability());
  }

  [[nodiscard]] GlmmState start(Engine& rng, int /*chain*/ = 1) const { return discrete_start(*problem_, rng); }

  [[nodiscard]] Variables<GlmmParams> variables() const { return variables_of(definition()); }

  [[nodiscard]] Variables<GlmmParams> open_variables() const { return variables(); }

  [[nodiscard]] Conditionals conditionals() const {
    missing().require({Sampler::hs});
    return {LatentDraw<Model>(problem_), CoefficientBlock<Model>(problem_), VarianceBlock<Model, true>(problem_)};
  }

  /// The model's own, and what a fit adds to them.
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& /*method*/) const {
    std::vector<std::string> found = warnings();
    append(found, definition::fit_warnings(definition(), summary));
    return found;
  }

 private:
  [[nodiscard]] bool has_variances() const { return !definition().predictor.terms.empty(); }

  /// Without a variance block the hybrid scans are data augmentation and its sandwich.
  [[nodiscard]] Any scan(Method method) const {
    ScanSteps<State> steps;
    steps.latent = LatentDraw<Model>(problem_);
    steps.variances = VarianceBlock<Model, false>(problem_);
    steps.coefficients = CoefficientBlock<Model>(problem_);
    if (method.sampler == Sampler::hss || method.sampler == Sampler::sandwich) {
      steps.before_coefficients = RescaleLatents<Model>(problem_);
    }
    method.sampler = has_variances() || method.sampler == Sampler::rs ? method.sampler : Sampler::ss;
    return one_after_another(one_after_another(scan_of(method, steps), PolicyUpdate<Model>(problem_)),
                             StretchTerms<Model>(problem_));
  }

  [[nodiscard]] Any fast_kernel() const {
    Any sweep = DiscreteSweep<Model>(problem_);
    return independence::collapsed_onto(PlainMarginal<Model>::of(problem_), sweep);
  }

  /// A scan forms its weighted sums afresh, so with many columns it is taken less often.
  [[nodiscard]] double safeguard_probability() const {
    const auto& plan = problem_->plan.value();
    if (PlainMarginal<Model>::suits(*problem_)) {
      return independence::safeguard_probability;
    }
    return 0.02 * std::min(1.0, 2 * plan.parts_cost / plan.blocks[plan.whole].cost(problem_->design, false));
  }

  Shared problem_;
  Certificate::OwnProof proof_;
};

}  // namespace hybridscan::detail::glmm
