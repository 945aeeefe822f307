#pragma once

#include <concepts>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/certificate.hpp>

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

  /// The same model with the default priors of release 1.
  template <class Model>
  static Model in_release1(Model model) {
    model.samplers_ = model.samplers_.in_release1();
    return model;
  }
};

/// StudentTLocation, RobustRegression or MixedModel.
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

}  // namespace detail

/// Samples a bundled model from dispersed starts, and summarises the draws. A checkpoint is resumed under the default
/// priors of the release that began it.
template <detail::BundledModel Model>
Fit fit(const Model& model, Options options = {}, const Method& method = {}) {
  const auto& samplers = detail::ModelAccess::samplers(model);
  const int release = samplers.problem().release;
  Checkpoint& checkpoint = options.checkpoint;
  if (release > 1 && checkpoint.resume && !checkpoint.file.empty() &&
      detail::checkpoint_identity(checkpoint.file) ==
          checkpoint.identity + detail::identity_of(samplers.identity(), 1, method)) {
    return fit(detail::ModelAccess::in_release1(model), std::move(options), method);
  }
  Certificate certificate = model.certificate(method);
  checkpoint.identity += detail::identity_of(samplers.identity(), release, method);
  detail::append(options.unjudged, samplers.unjudged());
  Draws draws = samplers.with_kernel(method, [&](const auto& kernel) {
    auto start = [&, chain = options.first_chain](Engine& rng) mutable { return samplers.start(rng, chain++); };
    return sample(kernel, start, options, samplers.variables());
  });
  if (certificate.safeguard) {
    certificate.safeguard->steps = draws.record().certified_steps;
  }
  Summary summary = summarize(draws, options.threads);
  draws.annotate({samplers.warnings(summary, method), std::move(options.unjudged)});
  return {std::move(draws), std::move(summary), std::move(certificate)};
}

}  // namespace hybridscan
