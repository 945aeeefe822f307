#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/detail/scan_steps.hpp>
#include <hybridscan/models/detail/views.hpp>
#include <hybridscan/models/engine/theorem_a.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/glmm/detail/censored_marginal.hpp>
#include <hybridscan/models/glmm/detail/guards.hpp>
#include <hybridscan/models/glmm/detail/identity.hpp>
#include <hybridscan/models/glmm/detail/setup.hpp>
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

  General(std::shared_ptr<const ModelFrame> frame, const AnyFamily& family, const AnyPrior& prior)
      : frame_(std::move(frame)),
        leverage_(Leverage::of(frame_->data.x, frame_->kept)),
        problem_(make_problem(*frame_, family, prior, leverage_.remoteness)),
        identity_(identity_of(*frame_, problem_->shape.has_value(), probes_of(family), prior)),
        warnings_(frame_->warnings) {
    variances_ = VarianceMarginal<Model>::of(problem_);
    append(warnings_, design_warnings(*frame_));
    append(warnings_, censoring_warnings(*frame_));
    const auto rows_left = static_cast<double>(frame_->rows() - problem_->design.flat);
    if (const double tail = rows_left + 2 * problem_->prior.sigma2_shape;
        tail <= 2 && !frame_->spec.beta_sd && problem_->censoring.empty()) {
      append(warnings_, noise_tail_warnings(tail, "sigma"));
    }
    if (problem_->fits_exactly) {
      append_one(warnings_, "the model fits every row exactly, so sigma and every sd reflect only their priors");
    }
    if (const auto* given = prior.target<NormalGamma>(); given != nullptr && !problem_->entangled.empty()) {
      append(warnings_, tiny_shape_warnings(given->shape(), "this model has no jump made for them"));
    }
    if (leverage_.matters) {
      try_without_far_rows(prior);
    }
  }

  [[nodiscard]] const Shared& problem() const { return problem_; }
  [[nodiscard]] const GlmmPrior& prior() const { return problem_->prior; }
  [[nodiscard]] const PriorScales& scales() const { return problem_->scales; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::string& identity() const { return identity_; }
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
    return scattered_start(problem_, following_has_no_mass_ ? StartStyle{} : style, rng);
  }

  [[nodiscard]] Variables<GlmmParams> variables() const {
    return variables_of(*frame_, PolicyVariables::of(*problem_, problem_->shape));
  }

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
    append(found, leverage_warnings(*frame_, leverage_, summary, bulk_));
    append(found, shrinkage_warnings(summary));
    if (const double sigma = summary["sigma"].q50; sigma > 0 && problem_->censoring.empty()) {
      const double shape = problem_->shape ? summary[problem_->shape->name].q50 : 0;
      const double error = family::typical_error(problem_->family_at(shape));
      append(found, gross_row_warnings(*frame_, summary, sigma * error));
    }
    return found;
  }

 private:
  static Shared make_problem(const ModelFrame& frame, const AnyFamily& family, const AnyPrior& prior,
                             const Remoteness& far) {
    auto layout = Setup(frame, family::has_unit_weights(family), family::error_unit(family), far).finish();
    prepare_shrunk(frame, layout);
    return std::make_shared<const Model>(std::move(layout), family, prior);
  }

  [[nodiscard]] Any fast_kernel() const {
    Any sweep = AutoSweep<Model>(problem_, leap_);
    using independence::collapsed_onto;
    return collapsed_onto(variances_, collapsed_onto(CensoredMarginal<Model>::of(problem_), sweep));
  }

  static std::vector<double> probes_of(const AnyFamily& family) {
    Engine rng(0);
    return {family.draw_mixing(rng), family::drift(family)};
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

  /// The user asked for shrinkage, so only a move beyond what noise could need is worth a warning. It shows a prior
  /// that overrules the data, or a mode that the chains missed.
  [[nodiscard]] std::vector<std::string> shrinkage_warnings(const Summary& summary) const {
    const Index p = std::ssize(frame_->kept);
    const Index rows = frame_->rows();
    const auto unshrunk = without_shrinkage(*frame_, 2);
    if (!unshrunk) {
      return {};
    }
    const ModelFrame& plain = *unshrunk;
    const Trial trial = run_trial(make_problem(plain, problem_->family, problem_->shrinkage, leverage_.remoteness), {});
    MovedCoefficients moved;
    for (std::size_t j = 0; j < plain.kept.size(); ++j) {
      const Index column = plain.kept[j];
      const Shift shift{summary.rows()[j].name, trial.mean.beta[column], summary.rows()[j].mean, trial.sds[column]};
      if (is_in_sorted(frame_->shrunk, column) && is_beyond_chance(shift, p, static_cast<double>(rows - p))) {
        moved.add(shift.name, shift.from, shift.to, shift.sd, shift.size());
      }
    }
    return std::move(moved).warnings("about three standard errors or more");
  }

  /// By more than a prior with an estimated scale could make up: that costs a large coefficient a few units of log
  /// density for each shrunk column.
  [[nodiscard]] bool is_far_behind(const Trial& trial, const Trial& other) const {
    return other.log_likelihood - trial.log_likelihood > 30 + 15 * static_cast<double>(problem_->shrunk());
  }

  void try_without_far_rows(const AnyPrior& prior) {
    const auto near = frame_of_rows(*frame_, leverage_.near);
    if (!near) {
      return;
    }
    bulk_ = run_trial(make_problem(*near, problem_->family, prior, {}), {});
    if (problem_->family.target<StudentT>() != nullptr) {
      find_leap(bulk_->mean);
    }
  }

  /// Heavy tails let a fit either follow the far rows or discount them, and a leap joins those two modes.
  void find_leap(const GlmmParams& bulk) {
    const Trial whole = run_trial(problem_, {.follows_all_rows = true});
    following_has_no_mass_ = problem_->estimates_global() && is_far_behind(whole, run_trial(problem_, {}));
    std::vector<double> means;
    std::vector<double> sds;
    for (const Index column : frame_->kept) {
      means.push_back(whole.mean.beta[column]);
      sds.push_back(whole.sds[column]);
    }
    if (!problem_->inclusion && shift_beyond_chance(*frame_, leverage_, means, sds, bulk_)) {
      leap_ = {problem_->coordinates.theta_of(bulk) - problem_->coordinates.theta_of(whole.mean),
               std::log(bulk.sigma / whole.mean.sigma)};
    }
  }

  std::shared_ptr<const ModelFrame> frame_;
  Leverage leverage_;
  Shared problem_;
  std::optional<VarianceMarginal<Model>> variances_;
  std::string identity_;
  std::vector<std::string> warnings_;
  /// The fit without the far rows, if they matter.
  std::optional<Trial> bulk_;
  Leap leap_;
  /// No leap leaves the mode that follows the far rows where a sparse prior holds their column at 0, so no chain starts
  /// there if it has no mass.
  bool following_has_no_mass_ = false;
};

}  // namespace hybridscan::detail::glmm
