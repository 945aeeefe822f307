#pragma once

#include <concepts>
#include <functional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/models/certificate.hpp>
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
};

/// Glmm, StudentTLocation, RobustRegression or MixedModel.
template <class M>
concept BundledModel = requires(const M& model) {
  { model.certificate(Method{}) } -> std::same_as<Certificate>;
  model.samplers();
};

inline std::string identity_of(const std::string& model, const Method& method) {
  std::string identity = text(model, " ", name_of(method.sampler), " ");
  append_exact(identity, method.variance_probability);
  return identity + " release 2";
}

template <class Samplers, class... Recorders>
Fit fit_with(const Samplers& samplers, Certificate certificate, Options options, const Method& method,
             const Recorders&... recorders) {
  options.checkpoint.identity += identity_of(samplers.identity(), method);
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

/// Samples a bundled model from dispersed starts, and summarises the draws. The recorders see a GlmmState, and their
/// variables follow the model's own.
template <detail::BundledModel Model, Recorder<GlmmState>... Recorders>
Fit fit(const Model& model, Options options = {}, const Method& method = {}, const Recorders&... recorders) {
  return detail::ModelAccess::with_samplers(model, [&](const auto& samplers) {
    return detail::fit_with(samplers, model.certificate(method), std::move(options), method, recorders...);
  });
}

}  // namespace hybridscan
