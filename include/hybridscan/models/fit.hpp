#pragma once

#include <concepts>
#include <functional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/detail/any_kernel.hpp>
#include <hybridscan/models/detail/views.hpp>

namespace hybridscan {

struct Fit {
  Draws draws;
  Summary summary;
  Certificate certificate;

  /// Every reason to distrust the fit: the model's warnings, what the draws add to them, and the summary's.
  [[nodiscard]] std::vector<std::string> warnings() const {
    auto all = draws.notes().warnings;
    detail::append(all, summary.warnings());
    return all;
  }

  friend std::ostream& operator<<(std::ostream& out, const Fit& fit) {
    for (const auto& warning : fit.warnings()) {
      out << "Warning: " << warning << ".\n";
    }
    const auto [proved, meaning] = fit.certificate.verdict();
    return out << fit.summary << '\n' << proved << "\n  " << meaning << '\n';
  }
};

namespace detail {

/// The door to a bundled model's kernels and state, which are not part of the public surface.
struct ModelAccess {
  template <class Model>
  static const auto& samplers(const Model& model) {
    return model.samplers_;
  }

  /// Returns use(samplers). A Glmm chooses its own at run time.
  template <class Model, class Use>
  static auto with_samplers(const Model& model, Use use) {
    return model.with_samplers(use);
  }

  template <class Model>
  static constexpr bool has_release1() {
    return requires(const Model& model) { model.release1_solver(); };
  }

  template <class Model>
  static Model in_release1(Model model) {
    model.samplers_ = model.release1_solver();
    return model;
  }
};

/// Glmm, StudentTLocation, RobustRegression or MixedModel.
template <class M>
concept BundledModel = requires(const M& model) {
  { model.certificate(Method{}) } -> std::same_as<Certificate>;
  model.samplers();
};

/// Release 1 gave its checkpoints no mark of a release.
inline std::string identity_of(const std::string& model, int release, const Method& method) {
  std::string identity = text(model, " ", name_of(method.sampler), " ");
  append_exact(identity, method.variance_probability);
  return release == 1 ? identity : text(identity, " release ", release);
}

template <class Samplers, class... Recorders>
Fit fit_with(const Samplers& samplers, Certificate certificate, Options options, const Method& method,
             const Recorders&... recorders) {
  options.checkpoint.identity += identity_of(samplers.identity(), samplers.release(), method);
  append(options.unjudged, samplers.unjudged());
  using S = typename Samplers::State;
  // These two types are the same for all models on one solver, which so share the chains' code.
  const std::function<S(Engine&)> start = [&, chain = options.first_chain](Engine& rng) mutable {
    return samplers.start(rng, chain++);
  };
  const AnyKernel<S> kernel = samplers.kernel(method);
  Draws draws = sample(kernel, start, options, samplers.variables(), in_users_units(samplers, recorders)...);
  if (certificate.safeguard) {
    certificate.safeguard->steps = draws.record().certified_steps;
  }
  Summary summary = summarize(draws, options.threads);
  draws.annotate({samplers.warnings(summary, method), std::move(options.unjudged)});
  return {std::move(draws), std::move(summary), std::move(certificate)};
}

}  // namespace detail

/// One of the paper's three models under the default priors of release 1, as the runs that it stored have them.
template <detail::BundledModel Model>
requires(detail::ModelAccess::has_release1<Model>()) Model with_release1_defaults(Model model) {
  return detail::ModelAccess::in_release1(std::move(model));
}

/// Samples a bundled model from dispersed starts, and summarises the draws. The recorders see a GlmmState, and their
/// variables follow the model's own. A checkpoint is resumed under the default priors of the release that began it.
template <detail::BundledModel Model, Recorder<GlmmState>... Recorders>
Fit fit(const Model& model, Options options = {}, const Method& method = {}, const Recorders&... recorders) {
  if constexpr (detail::ModelAccess::has_release1<Model>()) {
    const auto& samplers = detail::ModelAccess::samplers(model);
    const Checkpoint& checkpoint = options.checkpoint;
    if (samplers.release() > 1 && checkpoint.resume && !checkpoint.file.empty() &&
        detail::checkpoint_identity(checkpoint.file) ==
            checkpoint.identity + detail::identity_of(samplers.identity(), 1, method)) {
      return fit(with_release1_defaults(model), std::move(options), method, recorders...);
    }
  }
  return detail::ModelAccess::with_samplers(model, [&](const auto& samplers) {
    return detail::fit_with(samplers, model.certificate(method), std::move(options), method, recorders...);
  });
}

}  // namespace hybridscan
