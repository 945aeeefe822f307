#pragma once

// What follows from a fit that a host has kept. This header needs nlohmann-json.

#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/finished_run.hpp>
#include <hybridscan/analysis/host/detail/arguments.hpp>
#include <hybridscan/analysis/prediction_frames.hpp>

namespace hybridscan {
namespace detail::analysis {

/// The draws must outlive it.
class KeptFit {
 public:
  KeptFit(const std::string& record, const Draws& draws, const QueryArguments& given)
      : notes_(notes_in(record, "the fit")),
        recipe_(completed(notes_.recipe, draws)),
        draws_(&draws),
        query_{.options = {given.level, given.seed, given.threads,
                           find_name({"all", "none"}, given.groups, "value of `groups`") == 1, given.survival_at},
               .by = given.by,
               .population = given.population} {}

  [[nodiscard]] Reply predictions(Frame frame) const {
    const Table table = new_table(std::move(frame));
    if (averages(query_)) {
      const PredictionDraws levels = draw_predictions(recipe_, *draws_, table, query_);
      return {.frames = {{"predictions", frame_of(contrasts_of(levels, query_.options), query_)}},
              .warnings = texts_of(levels.warnings)};
    }
    const PredictedRows rows = predict(recipe_, *draws_, table, query_.options);
    return {.frames = {{"predictions", frame_of(rows, table.rows())}}, .warnings = texts_of(rows.warnings)};
  }

  [[nodiscard]] Reply draws_of(DrawsOf what, Frame frame) const {
    PredictionQuery query = query_;
    query.draws_of = what;
    PredictionDraws found = draw_predictions(recipe_, *draws_, new_table(std::move(frame)), query);
    return {.frames = {{"sets", {FrameColumn::of_text("set", std::move(found.sets))}},
                       {"outcomes", {FrameColumn::of_text("outcome", std::move(found.outcomes))}}},
            .draws = std::move(found.draws),
            .warnings = texts_of(found.warnings)};
  }

  /// New responses for rows that have their own, and so their trials.
  [[nodiscard]] Reply replicates(Frame frame) const {
    const Design design = observed_design(std::move(frame));
    Eigen::MatrixXd values =
        posterior_of(recipe_, *draws_).predictive_draws(design, DrawsOf::observation, {}, query_.options).values;
    if (design.trials.size() > 0) {
      values = (values * design.trials.asDiagonal()).array().round();
    }
    return reply_of(values, design, all_below(values.cols()));
  }

  /// A row whose weight counts repeats comes as often, since each repeat is an observation.
  [[nodiscard]] Reply log_likelihoods(Frame frame) const {
    const Design design = observed_design(std::move(frame));
    const GlmmData data = design;
    const GlmmPosterior posterior = posterior_of(recipe_, *draws_);
    const bool counts_repeats = design.schema.kind != ResponseKind::continuous && design.weights.size() > 0;
    const Eigen::VectorXd repeats = counts_repeats ? design.weights : Eigen::VectorXd::Ones(design.x.rows());
    const Index count = draws_->length() * draws_->chains();
    require_memory(24 * static_cast<double>(count) * repeats.sum(),
                   text(count, " log-likelihoods of ", repeats.sum(), " observations"),
                   "fit with `loo = true` instead");
    std::vector<Index> rows;
    for (Index row = 0; row < repeats.size(); ++row) {
      rows.insert(rows.end(), static_cast<std::size_t>(repeats[row]), row);
    }
    Eigen::MatrixXd values(count, std::ssize(rows));
    for (Index j = 0; j < values.cols(); ++j) {
      values.col(j) = posterior.log_likelihood(data, rows[static_cast<std::size_t>(j)]).reshaped();
    }
    return reply_of(values, design, rows);
  }

 private:
  [[nodiscard]] Table new_table(Frame frame) const {
    return Table(std::move(frame), table_options_of(recipe_, query_, notes_.source.reading.table_options()));
  }

  /// These rows need not show every one of the response's levels.
  [[nodiscard]] Design observed_design(Frame frame) const {
    Request request = recipe_.request;
    request.levels = recipe_.schema.response_levels;
    const Table table(std::move(frame), table_options_of(request, notes_.source.reading.table_options()));
    return with_settled_weights(
        remake_design(table, formula_to_predict(recipe_, query_.options), recipe_.schema, response_of(request)),
        request);
  }

  /// `rows` has the design's row for each column of the values.
  [[nodiscard]] Reply reply_of(const Eigen::MatrixXd& values, const Design& design,
                               const std::vector<Index>& rows) const {
    std::vector<std::string> sets(rows.size());
    std::ranges::transform(rows, sets.begin(),
                           [&](Index row) { return text(design.rows[static_cast<std::size_t>(row)]); });
    return {.frames = {{"sets", {FrameColumn::of_text("set", std::move(sets))}}},
            .draws = in_chains_of(*draws_, numbered("value", values.cols()), values)};
  }

  Notes notes_;
  Recipe recipe_;
  const Draws* draws_;
  PredictionQuery query_;
};

}  // namespace detail::analysis

/// `record` and `draws` are from fit_frame(), and `arguments` is a JSON object. The question is "predictions", "fit",
/// "new", "link", "replicates" or "log_likelihood".
inline Reply ask_of_fit(const std::string& record, const Draws& draws, const std::string& question, Frame frame,
                        const std::string& arguments, const Host& host) {
  using namespace detail::analysis;
  return in_words_of(host, [&] {
    QueryArguments given;
    read_arguments(arguments, given);
    const KeptFit fit(record, draws, given);
    Reply reply;
    if (question == "predictions") {
      reply = fit.predictions(std::move(frame));
    } else if (question == "replicates") {
      reply = fit.replicates(std::move(frame));
    } else if (question == "log_likelihood") {
      reply = fit.log_likelihoods(std::move(frame));
    } else {
      reply = fit.draws_of(static_cast<DrawsOf>(detail::find_name({"fit", "new", "link"}, question, "kind of draws")),
                           std::move(frame));
    }
    for (std::string& warning : reply.warnings) {
      warning = respelled(warning, spelling_of(host));
    }
    return reply;
  });
}

}  // namespace hybridscan
