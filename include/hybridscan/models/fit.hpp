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
};

/// StudentTLocation, RobustRegression or MixedModel.
template <class M>
concept BundledModel = requires(const M& model) {
  { model.certificate(Method{}) } -> std::same_as<Certificate>;
  model.samplers();
};

}  // namespace detail

/// Samples a bundled model from dispersed starts, and summarises the draws.
template <detail::BundledModel Model>
Fit fit(const Model& model, Options options = {}, const Method& method = {}) {
  Certificate certificate = model.certificate(method);
  const auto& samplers = detail::ModelAccess::samplers(model);
  options.checkpoint.identity += detail::text(samplers.identity(), " ", detail::name_of(method.sampler), " ");
  detail::append_exact(options.checkpoint.identity, method.variance_probability);
  Draws draws = samplers.with_kernel(method, [&](const auto& kernel) {
    return sample(
        kernel, [&](Engine& rng) { return samplers.start(rng); }, options, samplers.variables());
  });
  if (certificate.safeguard) {
    certificate.safeguard->steps = draws.record().certified_steps;
  }
  Summary summary = summarize(draws, options.threads);
  return {std::move(draws), std::move(summary), std::move(certificate)};
}

}  // namespace hybridscan
