#pragma once

// This header needs nlohmann-json.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/analyze.hpp>
#include <hybridscan/analysis/detail/record.hpp>
#include <hybridscan/analysis/detail/stored_design.hpp>
#include <hybridscan/analysis/host/detail/fit_frames.hpp>
#include <hybridscan/analysis/host/detail/host_watch.hpp>
#include <hybridscan/analysis/show.hpp>

namespace hybridscan {
namespace detail::analysis {

/// The levels of a response that is a factor, of those that occur. An unordered one has the alphabet's order as often
/// as not, so it gives an ordered family none.
inline std::vector<std::string> declared_levels(const Frame& frame, const Request& request) {
  using Kind = FrameColumn::Kind;
  const ResponseKind kind = response_of(request).kind;
  const auto column = std::ranges::find(frame, formula_of(request).response(), &FrameColumn::name);
  if (column == frame.end() || !(has_categories(kind) || kind == ResponseKind::binomial) ||
      !(column->kind == Kind::ordered || (column->kind == Kind::factor && kind != ResponseKind::ordered))) {
    return {};
  }
  std::vector<std::string> levels;
  for (std::size_t k = 0; k < column->labels.size(); ++k) {
    if (!column->labels[k].empty() &&
        std::ranges::find(column->values, static_cast<double>(k)) != column->values.end()) {
      levels.push_back(column->labels[k]);
    }
  }
  return levels;
}

/// The frame has a column for each level, and its rows in the same order.
inline LevelCovariance covariance_in(const Frame& frame, const std::string& group) {
  LevelCovariance known{{}, Eigen::MatrixXd(std::ssize(frame), std::ssize(frame))};
  for (const FrameColumn& column : frame) {
    if (column.kind != FrameColumn::Kind::numbers || column.values.size() != frame.size()) {
      refuse("the covariance of ", in_quotes(group), " must be a square matrix of numbers");
    }
    known.matrix.col(std::ssize(known.levels)) = Eigen::VectorXd::Map(column.values.data(), std::ssize(frame));
    known.levels.push_back(column.name);
  }
  return known;
}

inline Design design_of_frame(Frame frame, const Request& request, const Reading& reading,
                              const std::map<std::string, Frame>& covariances) {
  const Table table(std::move(frame), table_options_of(request, reading.table_options()));
  require_factors(table, reading);
  Design design = make_design(table, request);
  for (const auto& [group, covariance] : covariances) {
    design = with_covariance(std::move(design), group, covariance_in(covariance, group));
  }
  return design;
}

}  // namespace detail::analysis

/// Fits a frame. `arguments` is a JSON object, and `covariances` has a known one for any groups.
inline Reply fit_frame(Frame frame, const std::string& arguments, const std::map<std::string, Frame>& covariances,
                       const Host& host) {
  using namespace detail::analysis;
  return in_words_of(host, [&] {
    Request request;
    FitArguments others;
    read_arguments(arguments, request, others);
    request.levels = request.levels.empty() ? declared_levels(frame, request) : request.levels;
    const Reading reading{
        .factors = others.factors, .missing = others.missing, .dates = others.dates, .as_is = others.as_is};
    const Control clock;
    const Design design = design_of_frame(std::move(frame), request, reading, covariances);
    Result result =
        HostWatch(host).run(others.threads, [&](const Control& control) { return analyze(design, request, control); });

    const Notes notes{.source = {.reading = reading}, .recipe = result.recipe, .data_marks = marks_of(design)};
    Reply reply{.frames = {{"summary", summary_frame(result)},
                           {"names", names_frame(result, design)},
                           {"rows", rows_frame(result, design)},
                           {"columns", columns_frame(result.recipe)},
                           {"priors", {FrameColumn::of_text("prior", result.priors)}}},
                .texts = {{"record", dumped(record_of(notes, result, clock.seconds()), -1)},
                          {"title", result.title},
                          {"family", family_of(request).names[0]}},
                .warnings = texts_of(result.warnings)};
    result.recipe.request.formula = others.shown_formula.empty() ? request.formula : others.shown_formula;
    std::ostringstream printed;
    print_result(printed, result, {"The summary", "the summary", "", spelling_of(host)});
    reply.texts["printed"] = printed.str();
    reply.texts["report"] = report_of(result, spelling_of(host));
    reply.draws = std::move(result.fit.draws);
    return reply;
  });
}

}  // namespace hybridscan
