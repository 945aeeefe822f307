// The subcommands that start from draws files: summarize and predict.

#include <cstddef>
#include <filesystem>
#include <iostream>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/io/print.hpp>
#include <hybridscan/io/read_draws.hpp>
#include <hybridscan/io/report.hpp>
#include <hybridscan/io/stored_levels.hpp>
#include <hybridscan/io/write_csv.hpp>

#include "data.hpp"
#include "processes.hpp"
#include "run_folder.hpp"
#include "terminal.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

struct PredictedColumn {
  std::string name;
  Eigen::VectorXd values;
};

std::vector<PredictedColumn> columns_of(const hs::Predictions& predictions,
                                        const std::vector<std::string>& categories) {
  std::vector<PredictedColumn> columns;
  if (predictions.probabilities.cols() == 0) {
    return {{"mean", predictions.mean},           {"fit_lower", predictions.fit_lower},
            {"fit_upper", predictions.fit_upper}, {"new_median", predictions.new_median},
            {"new_lower", predictions.new_lower}, {"new_upper", predictions.new_upper}};
  }
  for (const auto& [stem, values] : {std::pair("p[", &predictions.probabilities),
                                     {"p_lower[", &predictions.probability_lower},
                                     {"p_upper[", &predictions.probability_upper}}) {
    for (Eigen::Index k = 0; k < values->cols(); ++k) {
      columns.push_back({stem + categories.at(static_cast<std::size_t>(k)) + "]", values->col(k)});
    }
  }
  return columns;
}

/// A line for every row of the table, so that the two can be laid side by side.
std::string as_csv(const std::vector<PredictedColumn>& columns, const NewData& data) {
  hs::CsvText csv;
  csv << "row";
  for (const auto& column : columns) {
    csv << column.name;
  }
  csv.end_row();
  std::size_t next = 0;
  for (std::size_t row = 1; row <= data.table_rows; ++row) {
    const bool is_complete = next < data.design.rows.size() && static_cast<std::size_t>(data.design.rows[next]) == row;
    csv << row;
    for (const auto& column : columns) {
      is_complete ? csv << column.values[static_cast<Eigen::Index>(next)] : csv << "NA";
    }
    csv.end_row();
    next += is_complete ? 1 : 0;
  }
  return std::move(csv.text);
}

hs::Predictions predictions_of(const StoredRun& run, const hs::Draws& draws, const hs::Design& design,
                               const hs::PredictOptions& options) {
  if (run.request.model == "fit") {
    return predict_composed(run.request, draws, run.layout, design, options);
  }
  hs::Predictions found = run.request.model == "mixed" ? predict_mixed(draws, design, options)
                                                       : predict_regression(run.request, draws, design, options);
  for (auto* values :
       {&found.mean, &found.fit_lower, &found.fit_upper, &found.new_median, &found.new_lower, &found.new_upper}) {
    if (design.offset.size() > 0) {
      *values += design.offset;
    }
  }
  return found;
}

}  // namespace

void summarize(const std::vector<std::string>& files, const TableFlags& table, const Invocation& invocation) {
  if (team().rank != 0) {
    return;
  }
  std::optional<RunFolder> folder;
  if (!invocation.output.empty()) {
    folder.emplace(invocation.output, invocation.overwrite);
  }
  const auto [draws, warnings] = hs::read_draws({files.begin(), files.end()}, table_options(table));
  const hs::Summary summary = hs::summarize(draws, allowed_threads(invocation.threads));
  if (folder) {
    hs::write_summary(*folder / RunFolder::summary, summary);
    hs::write_report(*folder / RunFolder::report, draws, summary,
                     {"Draws from " + hs::printable(files.front()) +
                          (files.size() > 1 ? text(" and ", files.size() - 1, " more") : ""),
                      warnings});
  }
  warn(warnings);
  warn(summary.warnings());
  if (!invocation.quiet) {
    std::cout << draws.chains() << (draws.chains() == 1 ? " chain of " : " chains of ") << draws.length()
              << " draws\n\n";
    print_summary(summary);
  }
}

void predict(const PredictFlags& flags, const Invocation& invocation) {
  if (team().rank != 0) {
    return;
  }
  StoredRun run = read_run_record(fs::path(flags.folder) / RunFolder::record);
  if (run.request.run.no_draws) {
    refuse("the run in ", flags.folder,
           " had --no-draws, and predictions need the draws; fit it again without that flag");
  }
  if (std::error_code absent; fs::is_directory(invocation.output, absent)) {
    refuse(invocation.output, " is a folder, and predictions go to a file");
  }
  if (!invocation.overwrite && has_content(invocation.output)) {
    refuse(invocation.output, " exists; choose another file, or add --overwrite");
  }
  const hs::Draws draws =
      hs::read_draws({fs::path(flags.folder) / RunFolder::draws}, {.delimiter = ',', .skip = 0}).draws;
  run.schema.group_levels = hs::group_levels_in(draws);
  const NewData data = read_new_data(run.request, run.schema, flags);
  const hs::PredictOptions options{flags.level, flags.seed, allowed_threads(invocation.threads)};
  const std::string csv =
      as_csv(columns_of(predictions_of(run, draws, data.design, options), run.schema.response_levels), data);
  if (invocation.output.empty()) {
    std::cout << csv;
  } else {
    hs::write_file(invocation.output, csv);
  }
  warn(data.design.warnings);
  warn(hs::unseen_level_warnings(draws, data.design));
}

}  // namespace cli
