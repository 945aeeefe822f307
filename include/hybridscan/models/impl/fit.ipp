#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include <hybridscan/chains/detail/chain_set.hpp>
#include <hybridscan/chains/detail/stopping.hpp>
#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/stored/stored_prior.hpp>

namespace hybridscan {
namespace detail {

/// Adds the model's and the method's identity to the checkpoint's. Gives the run to resume, if that is asked for.
inline std::optional<StoredRun> open_checkpoint(const AnyModel& model, const Method& method, Checkpoint& checkpoint) {
  if (checkpoint.file.empty()) {
    return {};
  }
  std::vector<std::string> identities = model.form().identities();
  for (std::string& identity : identities) {
    identity = text(checkpoint.identity, identity, " ", name_of(method.sampler), " ");
    append_exact(identity, method.variance_probability);
  }
  checkpoint.identity = identities.front();
  if (!checkpoint.resume) {
    return {};
  }
  StoredRun stored = read_checkpoint(checkpoint.file);
  const auto is_stored = [&](const std::string& identity) {
    return stored.identity == identity || (stored.format == 2 && stored.identity == identity + " release 2");
  };
  if (std::ranges::none_of(identities, is_stored)) {
    refuse_changed_data(checkpoint);
  }
  return stored;
}

inline constexpr const char* unstored_prior =
    "it began under an earlier release's default priors, which its checkpoint does not hold; for more draws, start a "
    "new run";

inline std::string cannot_grow(const Draws& draws, const std::string& doubt) {
  return text("the run keeps its ", draws.length(), " draws a chain and cannot grow, because ", doubt);
}

inline Certificate under_unknown_prior() {
  return {"", {{"the draws must be known to have this model's prior", false}}};
}

HYBRIDSCAN_COMPILED_ONCE Fit unmatched_fit(StoredRun run, std::vector<std::string> variables, int threads) {
  if (std::ssize(variables) != run.shape.variables) {
    throw ChangedData("the checkpoint has other variables than the model");
  }
  Draws draws(std::move(variables), std::move(run.draws), static_cast<int>(run.shape.first_chain),
              {Ending::prior_unknown, run.position.sampling_seconds, 0, run.shape.warmup});
  draws.annotate({{cannot_grow(draws, unstored_prior)}});
  Summary summary = summarize(draws, threads);
  return {std::move(draws), std::move(summary), under_unknown_prior()};
}

/// Why the stored draws may be of another posterior than the model's. Empty if they are not.
inline std::string doubt_about_prior(const StoredRun& stored, const AnyModel& model) {
  if (stored.format < 3) {
    return model.form().has_defaults ? unstored_prior : "";
  }
  return are_same_prior(prior_in(stored.prior), model.resolved_prior())
             ? ""
             : "it began under another prior than this model has; to go on, give the model the checkpoint's as "
               "`resolved`";
}

HYBRIDSCAN_COMPILED_ONCE Fit fit_model(const AnyModel& model, Certificate certificate, Options options,
                                       const Method& method, const AnyRecorders& recorders) {
  validate(options);
  settle_checkpoint(options);
  append(options.unjudged, model.unjudged());
  std::optional<StoredRun> stored = open_checkpoint(model, method, options.checkpoint);
  std::vector<std::string> names = model.open_variables().names;
  if (stored && stored->format < 3 && std::erase(names, "shrinkage_shape") > 0) {  // Those releases fixed it.
    if (stored->kept() > 0) {
      return unmatched_fit(std::move(*stored), std::move(names), options.threads);
    }
    stored.reset();
  }
  const std::string doubt = stored && stored->kept() > 0 ? doubt_about_prior(*stored, model) : "";
  const Options asked = options;
  if (!doubt.empty()) {
    // Draws of two posteriors are never joined, so the run ends where it stands, and its file stays as it is.
    options.draws = options.target_mcse > 0 ? stored->kept() : std::min(options.draws, stored->kept());
    options.target_mcse = 0;
    options.checkpoint.resume = false;
    options.checkpoint.file.clear();
    certificate = under_unknown_prior();
  }
  Draws draws = model.sample(options, method, recorders, std::move(stored));
  if (certificate.safeguard) {
    certificate.safeguard->steps = draws.record().certified_steps;
  }
  Summary summary = summarize(draws, options.threads);
  std::vector<std::string> warnings = model.warnings(draws, summary, method);
  const bool is_short =
      draws.length() < asked.draws ||
      (asked.target_mcse > 0 &&
       length_for_precision(summary.rows(), draws.length(), asked.target_mcse, asked.unjudged) > draws.length());
  if (!doubt.empty() && is_short) {
    DrawsAccess::set_ending(draws, Ending::prior_unknown);
    warnings.push_back(cannot_grow(draws, doubt));
  }
  draws.annotate({std::move(warnings), std::move(options.unjudged)});
  return {std::move(draws), std::move(summary), std::move(certificate)};
}

}  // namespace detail

HYBRIDSCAN_COMPILED_ONCE std::optional<ResolvedPrior> checkpoint_prior(const std::filesystem::path& file) {
  const std::string bytes = read_checkpoint(file).prior;
  return bytes.empty() ? std::nullopt : std::optional(detail::prior_in(bytes));
}

}  // namespace hybridscan
