#pragma once

// Ranks stored runs by leave-one-out cross-validation. This header needs nlohmann-json.

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/detail/stored_design.hpp>
#include <hybridscan/analysis/finished_run.hpp>
#include <hybridscan/analysis/predict.hpp>

namespace hybridscan {

struct RankedRun {
  std::filesystem::path folder;
  Request request;
  Loo loo{};
  /// From the best run.
  LooDifference difference{};
  std::vector<std::string> warnings{};
};

namespace detail::analysis {

struct ScoredRun {
  RankedRun run;
  DataMarks marks{};
};

inline void read_pointwise(const std::filesystem::path& file, std::size_t rows, Loo& loo) {
  const Table table = read_table(file, {.delimiter = ',', .skip = 0, .as_is = {AsIs::values, AsIs::rows}});
  const auto column = [&](const char* name) -> Eigen::VectorXd {
    const auto& values = TableAccess::data(table).columns.at(static_cast<std::size_t>(table.index_of(name))).numbers;
    if (values.size() != rows) {
      refuse(file.string(), " is cut short, or is another run's; `resume` writes it again");
    }
    return Eigen::VectorXd::Map(values.data(), std::ssize(values));
  };
  loo.pointwise_elpd = column("elpd_loo");
  loo.pareto_k = column("pareto_k");
  loo.repeats = is_among(table.names(), "repeats") ? column("repeats") : Eigen::VectorXd::Ones(loo.pareto_k.size());
}

/// A run that did not store its estimates gets them from its draws and its data.
inline ScoredRun scored(const std::filesystem::path& folder, const Control& control) {
  const Notes notes = read_record(folder / RunFolder::record);
  RankedRun run{folder, notes.recipe.request, notes.loo.value_or(Loo{}), {}, folder_warnings(folder)};
  append(run.warnings, notes.warnings);
  if (notes.loo && notes.data_marks) {
    read_pointwise(folder / RunFolder::loo, notes.rows, run.loo);
    return {std::move(run), *notes.data_marks};
  }
  const FinishedRun fitted = read_run(folder);
  const Source& source = fitted.source;
  const Table table =
      read_table(path_of(source.data), table_options_of(run.request, source.reading.table_options(control.decoder)));
  const Design design = design_of(table, fitted.recipe, source, control.decoder);
  const DataMarks marks = marks_of(design);
  if (design.rows.size() != notes.rows || marks != notes.data_marks.value_or(marks)) {
    refuse("the data in ", source.data, " have changed since the run in ", folder.string(), " was made");
  }
  run.loo = posterior_of(fitted.recipe, fitted.draws).loo(design, control.threads);
  if (!notes.loo) {
    append(run.warnings, run.loo.warnings(design.lines));
  }
  return {std::move(run), marks};
}

inline void require_comparable(const ScoredRun& first, const ScoredRun& second) {
  const std::string both = text("the runs in ", first.run.folder.string(), " and ", second.run.folder.string());
  if (first.marks.rows != second.marks.rows) {
    refuse(both, " are not of the same rows (", first.run.loo.pareto_k.size(), " and ", second.run.loo.pareto_k.size(),
           " of them); fit both to the rows that have no missing value in either");
  }
  if (first.marks.responses != second.marks.responses) {
    refuse(both, " have other responses, or the same on another scale, as log(y) beside y has, or a density beside a ",
           "probability; give both the same response, with `family = lognormal` in place of a logarithm");
  }
}

}  // namespace detail::analysis

/// The best first. Refuses runs that are not of the same responses, on the same scale.
inline std::vector<RankedRun> compare_runs(const std::vector<std::filesystem::path>& folders,
                                           const Control& control = {}) {
  using namespace detail::analysis;
  if (folders.size() < 2) {
    detail::refuse("a comparison needs two runs or more");
  }
  std::vector<ScoredRun> all;
  for (const auto& folder : folders) {
    all.push_back(scored(folder, control));
    require_comparable(all.front(), all.back());
  }
  std::ranges::stable_sort(all, {}, [](const ScoredRun& one) { return -one.run.loo.elpd; });
  std::vector<RankedRun> ranked;
  for (const ScoredRun& one : all) {
    ranked.emplace_back(one.run).difference = loo_difference(one.run.loo, all.front().run.loo);
  }
  return ranked;
}

}  // namespace hybridscan
