#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/scan_steps.hpp>
#include <hybridscan/models/engine/theorem_a.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/glmm/detail/discrete/guards.hpp>
#include <hybridscan/models/glmm/detail/discrete/plain_marginal.hpp>
#include <hybridscan/models/glmm/detail/discrete/rescaling.hpp>
#include <hybridscan/models/glmm/detail/discrete/setup.hpp>
#include <hybridscan/models/glmm/detail/discrete/start.hpp>
#include <hybridscan/models/glmm/detail/discrete/stretch_terms.hpp>
#include <hybridscan/models/glmm/detail/discrete/sweep.hpp>
#include <hybridscan/models/glmm/detail/discrete/theorem_b.hpp>
#include <hybridscan/models/glmm/detail/identity.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>

namespace hybridscan::detail::glmm {

/// The samplers that serve every discrete family.
class DiscreteSamplers {
  using Any = AnyKernel<GlmmState>;

 public:
  using State = GlmmState;
  using Model = DiscreteProblem;
  using Shared = std::shared_ptr<const Model>;

  DiscreteSamplers(std::shared_ptr<const ModelFrame> frame, const AnyDiscreteFamily& family, const AnyPrior& prior)
      : frame_(std::move(frame)),
        leverage_(Leverage::of(frame_->data.x, frame_->kept)),
        problem_(DiscreteSetup(*frame_, family, prior, leverage_.remoteness).finish()),
        proof_(theorem_b(*frame_, family.target<Logit>() != nullptr || family.target<Probit>() != nullptr)),
        warnings_(frame_->warnings) {
    const AnyDiscreteFamily usual = family.kind() == ResponseKind::ordered
                                        ? problem_->responses.at(Eigen::VectorXd::Zero(problem_->own.size())).family
                                        : family;
    identity_ = identity_of(*frame_, problem_->responses.shape.has_value(),
                            {usual.log_probability(1, 1, 0.3), static_cast<double>(frame_->categories)}, prior);
    append(warnings_, design_warnings(*frame_));
    append(warnings_, empty_category_warnings(*frame_));
    auto separation = separation_warnings(*frame_, *problem_);
    if (auto plain = separation.empty() ? without_shrinkage(*frame_, 1) : std::nullopt) {
      plain->data.random.clear();
      separation = separation_warnings(*plain, *DiscreteSetup(*plain, family, prior, leverage_.remoteness).finish());
    }
    append(warnings_, separation.empty() ? prior_pull_warnings(*frame_, *problem_) : separation);
    if (const auto near = leverage_.matters ? frame_of_rows(*frame_, leverage_.near) : std::nullopt) {
      const Shared bulk = DiscreteSetup(*near, family, prior, {}).finish();
      Engine rng(0);
      GlmmState state = discrete_start(*bulk, rng);
      bulk_ = run_trial(DiscreteSweep<Model>(bulk), state, rng);
    }
  }

  [[nodiscard]] const Shared& problem() const { return problem_; }
  [[nodiscard]] const GlmmPrior& prior() const { return problem_->prior; }
  [[nodiscard]] const PriorScales& scales() const { return problem_->scales; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::string& identity() const { return identity_; }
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

  [[nodiscard]] Variables<GlmmParams> variables() const {
    return variables_of(*frame_, PolicyVariables::of(*problem_, problem_->responses.shape));
  }

  [[nodiscard]] Variables<GlmmParams> open_variables() const { return variables(); }

  [[nodiscard]] Conditionals conditionals() const {
    missing().require({Sampler::hs});
    return {LatentDraw<Model>(problem_), CoefficientBlock<Model>(problem_), VarianceBlock<Model, true>(problem_)};
  }

  /// The model's own, and what a fit adds to them.
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& /*method*/) const {
    std::vector<std::string> found = warnings_;
    append(found, leverage_warnings(*frame_, leverage_, summary, bulk_));
    append(found, overdispersion_warnings(*frame_, problem_->responses, summary));
    return found;
  }

 private:
  [[nodiscard]] bool has_variances() const { return !frame_->data.random.empty(); }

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

  std::shared_ptr<const ModelFrame> frame_;
  Leverage leverage_;
  Shared problem_;
  Certificate::OwnProof proof_;
  std::string identity_;
  std::vector<std::string> warnings_;
  /// The fit without the far rows, if they matter.
  std::optional<Trial> bulk_;
};

}  // namespace hybridscan::detail::glmm
