#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/chains/track.hpp>
#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/detail/scan_steps.hpp>
#include <hybridscan/models/detail/views.hpp>
#include <hybridscan/models/engine/theorems/theorem_a.hpp>
#include <hybridscan/models/solvers/mixed/detail/fast_sweep.hpp>
#include <hybridscan/models/solvers/mixed/detail/open_steps.hpp>

namespace hybridscan::detail::mixed {

/// In X's own order and units. Returns their number.
inline Index write_coefficients(const Problem& problem, const Params& params, double* out) {
  Index at = 0;
  for (const Index column : problem.predictor().shrunk) {
    out[column] = params.theta[at] * problem.predictor().shrunk_scales[at];
    ++at;
  }
  for (Index k = 0; k < problem.unshrunk_origin.size(); ++k, ++at) {
    out[problem.predictor().unshrunk[static_cast<std::size_t>(k)]] =
        problem.unshrunk_origin[k] - row_dot(problem.unshrunk_pull, k, params.theta.data()) -
        row_dot(problem.from_basis, k, params.unshrunk_residual.data());
  }
  return at;
}

/// The variables as users read them: X's coefficients in its own order and units, the effects, the precisions, d if it
/// is estimated, and the standard deviations.
class Report {
 public:
  explicit Report(SharedProblem problem) : problem_(std::move(problem)), values_(std::ssize(names())) {}

  [[nodiscard]] std::vector<std::string> names() const {
    const definition::Predictor& predictor = problem_->predictor();
    std::vector<std::string> names = predictor.names;
    for (const RandomTerm& term : predictor.terms) {
      for (const std::string& level : term.levels) {
        names.push_back(text("u_", term.group, "[", level, "]"));
      }
    }
    const auto add = [&](const char* noise, const std::string& stem) {
      append_one(names, noise);
      for (const RandomTerm& term : predictor.terms) {
        append_one(names, text(stem, "[", term.group, "]"));
      }
    };
    add("lambda0", "lambda");
    add("sigma", "sd");
    if (problem_->estimates_rate()) {
      append_one(names, "shrinkage_rate");
    }
    return names;
  }

  const Eigen::VectorXd& operator()(const Params& params) {
    const Problem& problem = *problem_;
    const Index at = write_coefficients(problem, params, values_.data());
    double* out = std::copy(params.theta.begin() + problem.design.shrunk, params.theta.end(), values_.data() + at);
    const double* precisions = out;
    *out++ = params.lambda0;
    out = std::copy(params.lambdas.begin(), params.lambdas.end(), out);
    out = std::transform(precisions, static_cast<const double*>(out), out,
                         [](double precision) { return 1 / std::sqrt(precision); });
    if (problem.estimates_rate()) {
      *out = params.rate;
    }
    return values_;
  }

 private:
  SharedProblem problem_;
  Eigen::VectorXd values_;
};

class Samplers {
  using Any = AnyKernel<ChainState>;

 public:
  using State = ChainState;

  explicit Samplers(SharedProblem problem) : problem_(std::move(problem)) {}

  [[nodiscard]] const SharedProblem& shared_problem() const { return problem_; }
  [[nodiscard]] const Definition& definition() const { return *problem_->definition; }
  [[nodiscard]] const Problem& problem() const { return *problem_; }

  [[nodiscard]] MissingSamplers missing() const {
    constexpr const char* no_joint_draw = "theta and lambda cannot be drawn jointly";
    return {problem_->design.shrunk == 0 ? "its move needs a shrunk column" : nullptr, no_joint_draw, no_joint_draw};
  }

  /// The safeguard takes about a fiftieth of the time, or of the iterations if that is less.
  [[nodiscard]] Certificate::Safeguard safeguard() const {
    const Costs& costs = problem_->costs;
    const double ratio = iteration_cost(costs, 1) / (costs.overhead + costs.block_draw / 2);
    return {missing().hss == nullptr ? Sampler::hss : Sampler::hs, 0.02 * std::min(1.0, ratio)};
  }

  /// Our own proof. Only MixedModel offers the priors that the paper's theorem needs.
  [[nodiscard]] Certificate certificate(const Method& method) const {
    missing().require(method);
    Certificate certificate = without_paper_theorem();
    certificate.own_proof = theorem_a(
        problem_->estimates_rate() ? std::optional(problem_->prior.shrinkage_rate_prior.shape) : std::nullopt);
    if (method.sampler == Sampler::automatic) {
      certificate.safeguard = safeguard();
    }
    return certificate;
  }

  [[nodiscard]] Any kernel(const Method& method) const {
    missing().require(method);
    ScanSteps<State> steps;
    steps.latent = LatentDraw{problem_->prior.shrinkage_shape};
    steps.variances = PrecisionBlock(problem_);
    steps.coefficients = ThetaBlock(problem_);
    if (method.sampler == Sampler::hss || method.sampler == Sampler::automatic) {
      steps.before_variances = MoveBeforePrecisions(problem_);
    }
    Any scan = one_after_another(scan_of(method, steps), RateUpdate(problem_));
    if (method.sampler != Sampler::automatic) {
      return scan;
    }
    return with_safeguard(FastSweep(problem_, warmup_schedule(problem_->costs)), scan, safeguard().probability);
  }

  /// Scattered around the least-squares fit if there is one, and otherwise around 0, which is never itself a start.
  [[nodiscard]] ChainState start(Engine& rng, int /*chain*/ = 1) const {
    const Problem& problem = *problem_;
    const ProjectedDesign& design = problem.design;
    const auto scattered = [&](double value) { return value * std::exp(standard_normal(rng)); };
    Params params;
    params.lambda0 = scattered(1 / problem.scales().noise_variance);
    params.theta.resize(design.size());
    fill_normal(params.theta, rng);
    const bool fitted = problem.reference.size() > 0;
    const double spread = fitted ? 4 : static_cast<double>(design.rows) / static_cast<double>(design.size() + 1);
    const double typical_norm = problem.norms.sum() > 0 ? problem.norms.mean() : 1;
    for (Index j = 0; j < design.size(); ++j) {
      const double norm =
          problem.norms[j] > 1e-20 * squares_of(design.loadings.col(j)) ? problem.norms[j] : typical_norm;
      params.theta[j] = params.theta[j] * std::sqrt(spread * problem.scales().noise_variance / norm) +
                        (fitted ? problem.reference[j] : 0);
    }
    params.log_squares.resize(design.shrunk);
    set_each(params.log_squares, [&](Index j) { return std::log(params.theta[j] * params.theta[j]); });
    params.unshrunk_residual.resize(design.basis.cols());
    draw_unshrunk(params, rng);
    const auto mean_square = [&](Range range) {
      return squares_of(params.theta.segment(range.first, range.count)) / static_cast<double>(range.count);
    };
    params.lambdas.resize(std::ssize(problem.factors));
    set_each(params.lambdas, [&](Index i) { return scattered(1 / mean_square(problem.factor(i))); });
    params.rate = problem.estimates_rate()
                      ? scattered(problem.prior.shrinkage_shape / (params.lambda0 * mean_square({0, design.shrunk})))
                      : problem.prior.shrinkage_rate.value_or(1);
    ChainState state{std::move(params), {}};
    LatentDraw{problem.prior.shrinkage_shape}(state.params, state.latent, rng);
    return state;
  }

  template <class Getter = Report>
  [[nodiscard]] Variables<Params> variables() const {
    const Getter report(problem_);
    return {report.names(), false, report};
  }

  /// The latent sampler, and the blocks of coefficients and of variances.
  [[nodiscard]] auto steps() const {
    return std::tuple(LatentDraw{problem_->prior.shrinkage_shape}, ThetaBlock(problem_),
                      PrecisionAndRateBlock(problem_));
  }

  [[nodiscard]] StateReader reader() const { return StateReader(problem_); }

  void show(const Params& params, GlmmParams& out) const {
    out.beta.setZero(problem_->predictor().x.cols());
    write_coefficients(*problem_, params, out.beta.data());
    out.effects.resize(problem_->factors.size());
    out.covariances.resize(problem_->factors.size());
    for (std::size_t i = 0; i < out.effects.size(); ++i) {
      out.effects[i].resize(problem_->factors[i].count, 1);
      copy_into(params.theta.segment(problem_->factors[i].first, problem_->factors[i].count), out.effects[i]);
      out.covariances[i].setConstant(1, 1, 1 / params.lambdas[static_cast<Index>(i)]);
    }
    out.sigma = 1 / std::sqrt(params.lambda0);
    out.global_variance = 1 / params.rate;
    out.notes.log_squares = params.log_squares;
    out.notes.shown = out.beta;
  }

  void show(const ChainState& state, GlmmLatent& out) const {
    out.weights.setOnes(problem_->design.rows);
    out.log_locals = state.latent;
    add_to_each(out.log_locals, std::log(state.params.rate));
  }

  /// Under the half-t a factor's precision has no finite mean.
  [[nodiscard]] std::vector<std::string> unjudged() const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < problem_->factors.size(); ++i) {
      if (problem_->prior.sd_scales[i]) {
        append_one(names, text("lambda[", problem_->predictor().terms[i].effect_name(0), "]"));
      }
    }
    return names;
  }

  [[nodiscard]] const std::vector<std::string>& warnings() const { return problem_->warnings; }

  /// The model's own, and what a fit adds to them.
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& method) const {
    std::vector<std::string> found = problem_->warnings;
    append(found, definition::fit_warnings(definition(), summary));
    if (method.sampler != Sampler::automatic && !problem_->jumps.cancelling.empty()) {
      found.push_back(text(listed(problem_->predictor().names_of(problem_->jumps.cancelling)),
                           " matter only together, so the posterior may have separate modes with and without them; "
                           "only the default sampler jumps between such modes"));
    }
    return found;
  }

 private:
  SharedProblem problem_;
};

}  // namespace hybridscan::detail::mixed
