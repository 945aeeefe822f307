#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/chains/track.hpp>
#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/detail/scan_steps.hpp>
#include <hybridscan/models/detail/views.hpp>
#include <hybridscan/models/solvers/regression/detail/moves.hpp>
#include <hybridscan/models/solvers/regression/detail/open_steps.hpp>
#include <hybridscan/models/solvers/regression/detail/survey.hpp>
#include <hybridscan/models/solvers/regression/detail/t_marginal.hpp>
#include <hybridscan/models/solvers/regression/detail/theorem2.hpp>
#include <hybridscan/models/solvers/regression/detail/whole_state.hpp>

namespace hybridscan::detail::regression {

/// Puts the conditionals and moves together as the kernels that a prior and an error family allow.
template <class Errors>
class Samplers {
  using Can = Traits<Errors>;
  using Any = AnyKernel<ChainState>;

 public:
  using State = ChainState;

  Samplers(SharedProblem problem, Errors errors) : problem_(std::move(problem)), errors_(std::move(errors)) {}

  /// For a plain regression with these errors.
  static Samplers of(const SharedDefinition& model, Errors errors) {
    const double skew = model->likelihood.skew;
    if (model->prior.predictor.kind != PriorKind::independent && (skew != 0 || Can::estimates_nu(errors))) {
      refuse(skew != 0 ? "skew errors need" : "an estimated nu needs", " the independent prior");
    }
    if (const auto& shape = model->likelihood.shape; shape && !Can::estimates_nu(errors)) {
      refuse("this regression cannot estimate ", shape->name, "; use Glmm");
    }
    auto problem = std::make_shared<Problem>(model);
    find_modes(*problem, Can::working(errors, skew));
    return {std::move(problem), std::move(errors)};
  }

  [[nodiscard]] const Problem& problem() const { return *problem_; }
  [[nodiscard]] const Definition& definition() const { return *problem_->definition; }
  [[nodiscard]] const Errors& errors() const { return errors_; }

  [[nodiscard]] MissingSamplers missing() const {
    MissingSamplers lacks;
    const bool flat_t = Can::has_gamma_weights && problem_->kind == PriorKind::flat;
    const bool has_family_move = Can::has_variance_move && problem_->kind == PriorKind::independent;
    if (problem_->skew != 0 || Can::estimates_nu(errors_)) {
      lacks.hss = "no sandwich move is known for skew errors or an estimated nu";
    } else if (!flat_t && !has_family_move) {
      lacks.hss = "no sandwich move is known for these errors under this prior";
    }
    if (problem_->kind == PriorKind::independent) {
      lacks.da = lacks.sandwich = "this prior allows no joint draw of all the parameters";
    } else if (!flat_t) {
      lacks.sandwich = "its move needs t errors and the flat prior";
    }
    return lacks;
  }

  [[nodiscard]] Certificate::Safeguard safeguard() const {
    constexpr Index many_rows = 200;
    const bool is_costly = has_marginal() && problem_->rows() >= many_rows;
    return {missing().hss == nullptr ? Sampler::hss : Sampler::hs,
            is_costly ? independence::safeguard_probability : 0.02};
  }

  [[nodiscard]] Certificate certificate(const Method& method) const {
    missing().require(method);
    Certificate certificate = theorem2(*problem_, errors_, method.sampler);
    if (method.sampler == Sampler::automatic) {
      certificate.safeguard = safeguard();
    }
    return certificate;
  }

  [[nodiscard]] Any kernel(const Method& method) const {
    missing().require(method);
    Any scan = then_nu(scan_of(method, steps_of(method.sampler)));
    if (method.sampler != Sampler::automatic) {
      return scan;
    }
    return with_safeguard(fast_kernel(), scan, safeguard().probability);
  }

  /// A few posterior standard deviations from one of the modes.
  [[nodiscard]] ChainState start(Engine& rng, int chain = 1) const {
    const Problem& problem = *problem_;
    const Index m = problem.rows();
    const Params mode = params_at(problem.modes.for_chain(chain), problem.size(), 4);
    ChainState state{{mode.coordinates, 9 * mode.sigma2, mode.nu * std::exp(standard_normal(rng))},
                     {Eigen::VectorXd::Zero(simd::padded(m)), Eigen::VectorXd::Zero(problem.skew == 0 ? 0 : m)}};
    for (double& weight : state.latent.weights.head(m)) {
      weight = errors_.draw_mixing(rng);
    }
    LatentDraw<Errors> latent(problem_, errors_);
    latent(state.params, state.latent, rng);
    CoefficientBlock<false>{problem_}(state.params, state.latent, rng);
    state.params.sigma2 = mode.sigma2 * std::exp(standard_normal(rng));
    latent(state.params, state.latent, rng);
    return state;
  }

  /// The coefficients in the data's units, sigma2, and nu if it is estimated.
  [[nodiscard]] Variables<Params> variables() const {
    auto names = definition().predictor.names;
    append_one(names, "sigma2");
    if (Can::estimates_nu(errors_)) {
      append_one(names, "nu");
    }
    const Index count = std::ssize(names);
    return {std::move(names), false,
            [problem = problem_, values = Eigen::VectorXd(count),
             shown = GlmmParams{}](const Params& params) mutable -> const Eigen::VectorXd& {
              problem->coordinates.write(params.coordinates, shown);
              const Index p = shown.beta.size();
              values.head(p) = shown.beta;
              values[values.size() - 1] = params.nu;
              values[p] = params.sigma2;
              return values;
            }};
  }

  /// The latent sampler, and the blocks of coefficients and of variances.
  [[nodiscard]] auto steps() const {
    return std::tuple(LatentDraw<Errors>(problem_, errors_), CoefficientBlock<false>(problem_),
                      VarianceAndNuBlock(problem_, Can::estimates_nu(errors_)));
  }

  [[nodiscard]] StateReader reader() const { return StateReader(problem_); }

  void show(const Params& params, GlmmParams& out) const {
    problem_->coordinates.write(params.coordinates, out);
    out.sigma = std::sqrt(params.sigma2);
    out.shape = Can::estimates_nu(errors_) ? params.nu : 0;
  }

  void show(const ChainState& state, GlmmLatent& out) const {
    if (state.latent.handover.kind == Handed::undrawn) {
      ChainState drawn = state;
      Engine rng(state.latent.handover.seed);
      LatentDraw<Errors>(problem_, errors_)(drawn.params, drawn.latent, rng);
      out.weights = drawn.latent.weights.head(problem_->rows());
    } else {
      out.weights = state.latent.weights.head(problem_->rows());
    }
    out.tilts = state.latent.tilts;
  }

  [[nodiscard]] const std::vector<std::string>& warnings() const { return problem_->warnings; }
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& /*method*/) const {
    std::vector<std::string> found = problem_->warnings;
    append(found, definition::fit_warnings(definition(), summary));
    return found;
  }
  [[nodiscard]] std::vector<std::string> unjudged() const { return {}; }

 private:
  [[nodiscard]] ScanSteps<State> steps_of(Sampler sampler) const {
    ScanSteps<State> steps;
    steps.latent = LatentDraw<Errors>(problem_, errors_);
    if (sampler == Sampler::da || sampler == Sampler::sandwich) {
      steps.coefficients = CoefficientBlock<true>(problem_);
    } else {
      steps.variances = VarianceBlock(problem_);
      steps.coefficients = CoefficientBlock<false>(problem_);
    }
    const bool has_moves = (sampler == Sampler::hss || sampler == Sampler::automatic) && missing().hss == nullptr;
    if (has_moves) {
      steps.before_variances = MoveBeforeVariance<Errors>(problem_, errors_);
    }
    if constexpr (Can::has_gamma_weights) {
      const bool location_with_prior = problem_->kind == PriorKind::independent && problem_->sigma2_scale == 0;
      if (has_moves && !location_with_prior) {
        steps.before_coefficients = MoveBeforeCoefficients(problem_, nu());
      } else if (sampler == Sampler::sandwich) {
        steps.before_coefficients = MoveBeforeBoth{static_cast<double>(problem_->rows()), nu()};
      }
    }
    return steps;
  }

  [[nodiscard]] Any fast_kernel() const {
    Any sweep = then_nu(FastSweep<Errors>(problem_, errors_, missing().hss == nullptr));
    if constexpr (Can::has_gamma_weights) {
      return independence::collapsed_onto(has_marginal() ? std::optional(TMarginal(problem_, errors_)) : std::nullopt,
                                          sweep);
    } else {
      return sweep;
    }
  }

  [[nodiscard]] Any then_nu(const Any& kernel) const {
    return Can::estimates_nu(errors_) ? one_after_another(kernel, NuUpdate<Errors>(problem_, errors_)) : kernel;
  }

  [[nodiscard]] bool has_marginal() const { return Can::has_gamma_weights && TMarginal::suits(*problem_); }
  [[nodiscard]] double nu() const { return Can::nu(errors_); }

  SharedProblem problem_;
  Errors errors_;
};

}  // namespace hybridscan::detail::regression
