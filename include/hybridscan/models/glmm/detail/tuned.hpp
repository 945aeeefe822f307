#pragma once

// The two tuned solvers, for the combinations of policies that they can serve.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/glmm/detail/guards.hpp>
#include <hybridscan/models/glmm/detail/setup.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>
#include <hybridscan/models/solvers/mixed/detail/samplers.hpp>
#include <hybridscan/models/solvers/mixed/detail/setup.hpp>
#include <hybridscan/models/solvers/regression/detail/samplers.hpp>

namespace hybridscan::detail::glmm {

/// A tuned solver on the kept columns, with a Glmm's variables.
template <class Samplers>
class Tuned {
  using Params = decltype(Samplers::State::params);

 public:
  using State = typename Samplers::State;

  Tuned(std::shared_ptr<const ModelFrame> frame, Samplers samplers, PolicyVariables own, GlmmPrior prior,
        PriorScales scales)
      : frame_(std::move(frame)),
        samplers_(std::move(samplers)),
        own_(std::move(own)),
        prior_(std::move(prior)),
        scales_(scales),
        warnings_(frame_->warnings) {
    append(warnings_, samplers_.warnings());
  }

  [[nodiscard]] const GlmmPrior& prior() const { return prior_; }
  [[nodiscard]] const PriorScales& scales() const { return scales_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] std::string identity() const { return text(samplers_.identity(), " in a glmm"); }
  [[nodiscard]] static std::vector<std::string> unjudged() { return {}; }
  [[nodiscard]] MissingSamplers missing() const { return samplers_.missing(); }
  [[nodiscard]] Certificate certificate(const Method& method) const { return samplers_.certificate(method); }
  [[nodiscard]] State start(Engine& rng, int chain = 1) const { return samplers_.start(rng, chain); }

  [[nodiscard]] AnyKernel<State> kernel(const Method& method) const { return samplers_.kernel(method); }

  [[nodiscard]] Variables<Params> variables() const {
    auto names = variable_names(*frame_, own_);
    Report report(all_below(std::ssize(frame_->kept)), own_, std::ssize(names));
    return {std::move(names), false,
            [inner = samplers_, report, shown = GlmmParams{}](const Params& params) mutable -> const Eigen::VectorXd& {
              inner.show(params, shown);
              return report(shown);
            }};
  }

  [[nodiscard]] Conditionals conditionals() const { return conditionals_in_users_units(*this); }
  [[nodiscard]] Variables<GlmmParams> open_variables() const { return variables_of(*frame_, own_); }
  [[nodiscard]] auto steps() const { return samplers_.steps(); }

  [[nodiscard]] auto reader() const {
    return [frame = frame_, read = samplers_.reader()](GlmmParams params, auto&... others) {
      require_own_sizes(params.beta.size() == frame->data.x.cols());
      for (std::size_t j = 0; j < frame->kept.size(); ++j) {
        params.beta[static_cast<Index>(j)] = params.beta[frame->kept[j]];
      }
      params.beta = with_size(params.beta, std::ssize(frame->kept));
      read(params, others...);
    };
  }

  void show(const Params& params, GlmmParams& out) const {
    samplers_.show(params, out);
    add_dropped(*frame_, out.beta);
  }

  void show(const State& state, GlmmLatent& out) const { samplers_.show(state, out); }

  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& method) const {
    std::vector<std::string> found = frame_->warnings;
    append(found, samplers_.warnings(summary, method));
    if constexpr (std::same_as<Samplers, mixed::Samplers>) {  // the regression looks for these before it samples
      append(found, gross_row_warnings(*frame_, summary, summary["sigma"].q50 * family::typical_error(Normal{})));
    }
    return found;
  }

 private:
  static void add_dropped(const ModelFrame& frame, Eigen::VectorXd& beta) {
    if (!frame.layout.dropped.empty()) {
      const Eigen::VectorXd kept = std::exchange(beta, Eigen::VectorXd::Zero(frame.data.x.cols()));
      for (Index j = 0; j < kept.size(); ++j) {
        beta[frame.kept[static_cast<std::size_t>(j)]] = kept[j];
      }
    }
  }

  std::shared_ptr<const ModelFrame> frame_;
  Samplers samplers_;
  PolicyVariables own_;
  GlmmPrior prior_;
  PriorScales scales_;
  std::vector<std::string> warnings_;
};

inline bool suits_regression(const ModelFrame& frame) {
  return frame.has_plain_rows() && frame.shrunk.empty() && frame.data.random.empty();
}

template <class Errors>
Tuned<regression::Samplers<Errors>> as_regression(const std::shared_ptr<const ModelFrame>& frame,
                                                  const Errors& errors) {
  auto inner = regression::Samplers<Errors>::from_data(frame->columns(frame->kept), frame->data.y, errors,
                                                       regression_spec(*frame), false);
  const RegressionPrior& used = inner.problem().prior_used;
  GlmmPrior prior{frame->unshrunk, used.mean.value_or(Eigen::VectorXd()), used.covariance.value_or(Eigen::MatrixXd()),
                  used.sigma2_shape.value_or(0), used.sigma2_scale.value_or(0)};
  return {frame, std::move(inner), {family::estimated_shape(errors)}, std::move(prior), {}};
}

inline bool suits_mixed(const ModelFrame& frame) {
  const auto is_plain = [](const RandomTerm& term) { return term.columns.cols() == 1 && term.covariance.empty(); };
  return frame.has_plain_rows() && !frame.shrunk.empty() && !frame.spec.beta_sd &&
         std::all_of(frame.data.random.begin(), frame.data.random.end(), is_plain);
}

inline RandomFactor as_factor(const RandomTerm& term) {
  return {term.effect_name(0),
          level_columns(term.level_of_row, std::ssize(term.levels), term.columns.col(0)),
          term.levels,
          {},
          term.sd_scale};
}

inline Tuned<mixed::Samplers> as_mixed(const std::shared_ptr<const ModelFrame>& frame, const NormalGamma& given) {
  MixedSpec spec{.noise = {frame->spec.sigma2_shape, frame->spec.sigma2_scale},
                 .shrinkage_shape = given.given_shape(),
                 .shrinkage_rate = given.rate(),
                 .standardize = frame->spec.standardize,
                 .names = frame->names(frame->kept),
                 .lines = frame->data.lines};
  for (const Index column : frame->unshrunk) {
    spec.unshrunk.push_back(std::lower_bound(frame->kept.begin(), frame->kept.end(), column) - frame->kept.begin());
  }
  for (const RandomTerm& term : frame->data.random) {
    spec.factors.push_back(as_factor(term));
  }
  const Eigen::MatrixXd fewer = frame->layout.dropped.empty() ? Eigen::MatrixXd() : frame->columns(frame->kept);
  mixed::Samplers inner(
      mixed::prepare(frame->layout.dropped.empty() ? frame->data.x : fewer, frame->data.y, spec).problem);
  const auto& problem = inner.problem();
  GlmmPrior prior{frame->unshrunk, {}, {}, problem.prior.noise.shape, problem.prior.noise.rate};
  for (const auto& scale : problem.prior.sd_scales) {
    prior.sd_scales.push_back(vector_of(1, [&](Index /*k*/) { return scale.value_or(0); }));
  }
  const PriorScales scales = mixed::prior_scales(problem, problem.response_variance, problem.typical_variance);
  return {frame, std::move(inner), {{}, given.global()}, std::move(prior), scales};
}

}  // namespace hybridscan::detail::glmm
