#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/analysis/columns.hpp>
#include <hybridscan/analysis/control.hpp>
#include <hybridscan/analysis/detail/curves.hpp>
#include <hybridscan/analysis/detail/description.hpp>
#include <hybridscan/analysis/detail/model.hpp>
#include <hybridscan/analysis/detail/setup_watch.hpp>
#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/chains/exceptions.hpp>

namespace hybridscan {

namespace detail::analysis {

/// One fit, from its columns to its result. The design and the control must outlive it.
class Analysis {
 public:
  Analysis(const Design& design, Recipe recipe, const Control& control)
      : design_(&design), control_(&control), result_{std::move(recipe), {}} {
    constexpr std::int64_t shortest_warmup = 250;
    Sampling& sampling = result_.recipe.request.sampling;
    const bool is_open = request().preset == "fit" && !sampling.warmup && !sampling.draws && sampling.chains > 1;
    sampling.shortest_warmup = sampling.shortest_warmup.value_or(is_open ? shortest_warmup : 0);
    require_probability("`level`", level());
    watch_.emplace(control, sampling);
    model_ = make_model(design, result_.recipe);
    result_.priors = model_.priors;
  }

  [[nodiscard]] const Recipe& recipe() const { return result_.recipe; }
  [[nodiscard]] Model& model() { return model_; }

  /// `folder` is where the checkpoint resumes from.
  Result run(const Checkpoint& checkpoint = {}, const std::filesystem::path& folder = {}) && {
    sample(checkpoint);
    const std::string way_on = checkpoint.file.empty() ? "" : text("; `resume = ", folder.string(), "` continues it");
    if (result_.fit.draws.record().ending == Ending::interrupted) {
      throw Interrupted(text("the run was interrupted", way_on.empty() ? "" : ", and is saved", way_on));
    }
    if (control_->team.rank != 0) {
      return std::move(result_);
    }
    if (result_.fit.draws.length() == 0) {
      const double pace = progress_.seconds / static_cast<double>(std::max<std::int64_t>(1, progress_.done));
      const double needed = control_->seconds() + pace * static_cast<double>(progress_.planned - progress_.done);
      throw std::runtime_error(text("the run reached its time cap (`max_seconds`) before its first draw; at this pace ",
                                    "it needs about ", decimals(std::ceil(needed), 0), " s in all", way_on));
    }
    describe();
    examine_rows();
    warn_after_sampling(!checkpoint.file.empty());
    return std::move(result_);
  }

 private:
  [[nodiscard]] const Request& request() const { return result_.recipe.request; }

  [[nodiscard]] double level() const { return request().level.value_or(CentralInterval().level); }

  [[nodiscard]] Options options() const {
    constexpr Index many_values = 250'000;
    const Sampling& sampling = request().sampling;
    const std::int64_t shortest_warmup = sampling.shortest_warmup.value_or(0);
    // Where draws cost a noticeable time, a run is tested for its precision sooner.
    const bool is_large = design_->x.rows() * (design_->x.cols() + std::ssize(design_->random)) >= many_values;
    const Options usual;
    return {.chains = sampling.chains,
            .draws = sampling.draws.value_or(is_large && shortest_warmup > 0 ? usual.draws / 2 : usual.draws),
            .warmup = sampling.warmup.value_or(usual.warmup),
            .thin = sampling.thin,
            .seed = sampling.seed,
            .threads = control_->threads,
            .first_chain = sampling.first_chain,
            .target_mcse = target_of(sampling),
            .max_seconds = time_cap_of(sampling),
            .interrupted = control_->interrupted,
            .team = control_->team,
            .shortest_warmup = shortest_warmup,
            .seconds_spent = control_->seconds()};
  }

  void sample(const Checkpoint& checkpoint) {
    Options chosen = options();
    chosen.checkpoint = checkpoint;
    chosen.progress = [this, has_begun = false](const Progress& progress) mutable {
      if (!std::exchange(has_begun, true)) {
        watch_.reset();
        warn(WarningKind::data, design_->warnings);
        warn(WarningKind::model, model_.warnings);
      }
      progress_ = progress;
      if (control_->progress) {
        control_->progress(progress);
      }
    };
    try {
      result_.fit = model_.fit(chosen);
    } catch (const std::runtime_error& error) {
      try {
        std::rethrow_if_nested(error);
      } catch (const ImproperPosterior&) {
        refuse(error.what());
      } catch (const std::exception&) {
        // The outer message already holds the cause.
      }
      throw;
    }
    watch_.reset();
    model_ = {};  // its copy of the data would add to the peak of memory
    if (control_->after_sampling) {
      control_->after_sampling();
    }
  }

  void describe() {
    const Recipe& recipe = result_.recipe;
    if (make_prior(request()).inclusion()) {
      const ResolvedPrior& prior = recipe.prior.value();
      for (std::size_t k = 0; k <= prior.further.size(); ++k) {
        const std::string prefix = recipe.layout.blocks.empty() ? "" : recipe.layout.blocks[k].prefix();
        for (const Index column : (k == 0 ? prior : prior.further[k - 1]).predictor.shrunk) {
          result_.selectable.push_back(prefix + design_->names.at(static_cast<std::size_t>(column)));
        }
      }
    }
    result_.title = title_of(request(), *design_);
    for (const std::string& remark : remarks_on(recipe, *design_)) {
      result_.remarks.push_back(respelled(remark, control_->spelling));
    }
    if (request().level) {
      result_.fit.summary = summarize(result_.fit.draws, control_->threads, request().level);
    }
    // Without an intercept, exp of a level's coefficient is no ratio.
    if (design_->schema.kind == ResponseKind::ordered || is_among(design_->names, "intercept")) {
      result_.ratios = family_of(request()).ratios;
    }
    result_.curves = curves_of(design_->schema, recipe.layout, result_.fit.draws, level());
    result_.row_numbers = design_->rows;
    result_.rows.lines = design_->lines;
  }

  void examine_rows() {
    const GlmmData data = *design_;
    const GlmmPosterior posterior = posterior_of(result_.recipe, result_.fit.draws);
    if (request().loo) {
      result_.loo = posterior.loo(data, control_->threads);
    }
    if (design_->schema.kind == ResponseKind::continuous && !request().prior_only) {
      result_.rows.observed = data.y;
      result_.rows.fitted = posterior.fitted(data);
      const EitherFamily family = make_family(request());
      // Under the quantile family a small weight marks the far side of the quantile, not an outlier.
      if (const auto* errors = std::get_if<AnyFamily>(&family);
          errors != nullptr && !errors->has_unit_weights() && errors->target<Quantile>() == nullptr) {
        result_.rows.weights = posterior.weights(data, control_->threads);
      }
    }
    if (std::ranges::count(data.censoring, Censoring::none) == std::ssize(data.censoring)) {
      result_.check = posterior.check(data, control_->threads);
    }
    if (request().prior_only) {
      result_.check.warning.reset();
    }
    if (shows_survival(*design_)) {
      result_.survival = survival_curves(result_.recipe, result_.fit.draws, *design_, control_->threads);
    }
  }

  void warn_after_sampling(bool can_resume) {
    Draws& draws = result_.fit.draws;
    // The report shows the draws' notes too, and must find them spelt the same.
    DrawNotes notes = draws.notes();
    for (std::string& warning : notes.warnings) {
      warning = respelled(warning, control_->spelling);
    }
    draws.annotate(notes);
    warn(WarningKind::data, design_->warnings);
    if (draws.record().ending == Ending::prior_unknown) {
      warn(WarningKind::stopped, {notes.warnings.back()});
    }
    warn(WarningKind::model, notes.warnings);
    if (const auto& misfit = result_.check.warning) {
      warn(WarningKind::model, {*misfit});
    }
    if (const std::string early = early_ending(draws); !early.empty()) {
      const char* more_time = can_resume ? "`resume` continues it" : "raise `max_seconds`";
      warn(WarningKind::stopped,
           {text(early, "; ", draws.record().ending == Ending::time_limit ? more_time : "use `thin`")});
    }
    warn(WarningKind::convergence, result_.fit.summary.warnings());
    if (result_.loo) {
      warn(WarningKind::leave_one_out, result_.loo->warnings(design_->lines));
    }
  }

  void warn(WarningKind kind, const std::vector<std::string>& found) {
    for (const std::string& message : found) {
      const Warning warning{kind, respelled(message, control_->spelling)};
      if (std::ranges::none_of(result_.warnings,
                               [&](const Warning& known) { return known.text.starts_with(warning.text); })) {
        result_.warnings.push_back(warning);
        if (control_->warn) {
          control_->warn(warning);
        }
      }
    }
  }

  const Design* design_;
  const Control* control_;
  Result result_;
  std::optional<SetupWatch> watch_;
  Model model_;
  Progress progress_;
};

}  // namespace detail::analysis

/// Fits ready-made columns. Of the request's formula, weights, levels and bounds it reads none, as the design holds
/// what they mean. Bad input throws std::invalid_argument.
inline Result analyze(const Design& design, const Request& request, const Control& control = {}) {
  return detail::analysis::Analysis(design, {request}, control).run();
}

/// Read the table with table_options_of(request).
inline Result analyze(const Table& table, const Request& request, const Control& control = {}) {
  return analyze(make_design(table, request), request, control);
}

}  // namespace hybridscan
