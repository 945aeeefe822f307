#pragma once

#include <concepts>
#include <filesystem>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/chains/exceptions.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/detail/front_end.hpp>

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
    detail::print_warnings(out, fit.draws.notes().warnings);
    const auto [proved, meaning] = fit.certificate.verdict();
    return out << fit.summary << '\n' << proved << "\n  " << meaning << '\n';
  }
};

namespace detail {

/// Glmm, StudentTLocation, RobustRegression or MixedModel.
template <class M>
concept BundledModel = std::derived_from<M, FrontEnd>;

/// The draws of a run of format 1 or 2 whose model can no longer be made.
HYBRIDSCAN_COMPILED_ONCE Fit unmatched_fit(StoredRun run, std::vector<std::string> variables, int threads);

HYBRIDSCAN_COMPILED_ONCE Fit fit_model(const AnyModel& model, Certificate certificate, Options options,
                                       const Method& method, const AnyRecorders& recorders);

}  // namespace detail

/// The prior that a bundled model's run began with. Empty for a checkpoint of your own kernel, or of format 1 or 2.
HYBRIDSCAN_COMPILED_ONCE std::optional<ResolvedPrior> checkpoint_prior(const std::filesystem::path& file);

/// Samples a bundled model from dispersed starts, and summarises the draws. The recorders see a GlmmState, and their
/// variables follow the model's own. Another build's checkpoint is resumed from each chain's latest parameters, after a
/// new warm-up. One whose prior may not be the model's gives its draws and no more.
template <detail::BundledModel Model, Recorder<GlmmState>... Recorders>
Fit fit(const Model& model, const Options& options = {}, const Method& method = {}, const Recorders&... recorders) {
  detail::AnyRecorders all;
  (all.add(recorders), ...);
  return detail::fit_model(erased(model), model.certificate(method), options, method, all);
}

}  // namespace hybridscan

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/impl/fit.ipp>
#endif
