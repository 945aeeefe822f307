#include "subcommands.hpp"

#include <algorithm>
#include <exception>
#include <filesystem>
#include <iostream>
#include <optional>
#include <system_error>
#include <utility>

#include <hybridscan/analysis/compare.hpp>
#include <hybridscan/analysis/prediction_frames.hpp>
#include <hybridscan/analysis/run.hpp>
#include <hybridscan/io/path.hpp>
#include <hybridscan/io/print.hpp>

#include "messages.hpp"
#include "prediction_tables.hpp"
#include "processes.hpp"
#include "signals.hpp"
#include "spelling.hpp"
#include "system.hpp"
#include "terminal.hpp"

namespace cli {
namespace {

using hs::path_of;

std::vector<std::filesystem::path> paths_of(const std::vector<std::string>& names) {
  std::vector<std::filesystem::path> paths(names.size());
  std::ranges::transform(names, paths.begin(), path_of);
  return paths;
}

hs::Output output_of(const Invocation& invocation) {
  return {path_of(invocation.output), invocation.overwrite, !invocation.no_draws, invocation.checkpoint_seconds};
}

/// Samples the run that start(control) gives, with a progress bar and signals while it does, and shows the result.
template <class Start>
void sample_and_show(const Invocation& invocation, Start start) {
  const bool speaks = team().rank == 0;
  std::optional<ProgressBar> bar;
  std::optional<StopOnSignal> signals;
  int chains = 0;
  const auto progress = [&](const hs::Progress& now) {
    if (!bar) {
      bar.emplace(speaks && !invocation.quiet);
      if (output_of(invocation).has_checkpoint()) {
        signals.emplace();
      }
      if (speaks) {
        warn(cores_advice(chains, invocation.threads));
      }
    }
    bar->show(now);
  };
  const auto print_warning = [&](const hs::Warning& warning) {
    if (speaks) {
      warn({warning.text});
    }
  };
  const auto after_sampling = [&] {
    bar.reset();
    signals.reset();
  };
  hs::Run run = start(hs::Control{allowed_threads(invocation.threads), team(), progress, is_stop_requested,
                                  print_warning, after_sampling, as_flag, to_utf8});
  chains = run.request().sampling.chains;
  const hs::Result result = run.sample();
  if (!speaks) {
    return;
  }
  std::exception_ptr unwritten;
  try {
    run.write(result);
  } catch (const std::system_error&) {
    unwritten = std::current_exception();  // the terminal still gets the results
  }
  if (!invocation.quiet) {
    const bool has_report = !invocation.output.empty() && !unwritten;
    print_result(result, has_report ? (output_of(invocation).folder / hs::RunFolder::report).string() : "");
  }
  if (unwritten) {
    std::rethrow_exception(unwritten);
  }
}

void require_free(const std::string& file, const std::vector<std::string>& inputs, bool overwrite) {
  if (file.empty()) {
    return;
  }
  if (std::error_code absent; is_directory(path_of(file), absent)) {
    refuse(file, " is a folder, and predictions go to a file");
  }
  hs::RunFolder::require_replaceable(path_of(file), inputs);
  if (!overwrite && hs::has_content(path_of(file))) {
    refuse(file, " exists; choose another file, or add --overwrite");
  }
}

/// The table, as CSV, and its warnings. It also writes the draws to `draws_to`, unless that is empty.
std::pair<std::string, std::vector<hs::Warning>> predictions_of(const hs::FinishedRun& run, const hs::Table& table,
                                                                hs::PredictionQuery query,
                                                                const std::string& draws_to) {
  std::optional<hs::PredictionDraws> drawn;
  if (!draws_to.empty()) {
    drawn = hs::draw_predictions(run.recipe, run.draws, table, query);
  }
  std::vector<hs::Warning> warnings = drawn ? drawn->warnings : std::vector<hs::Warning>();
  std::string csv;
  if (query.by.empty()) {
    const hs::PredictedRows predicted = hs::predict(run.recipe, run.draws, table, query.options);
    csv = as_csv(hs::frame_of(predicted, table.rows()), true);
    warnings = predicted.warnings;
  } else if (drawn && query.draws_of == hs::DrawsOf::fit) {
    csv = as_csv(hs::frame_of(hs::contrasts_of(*drawn, query.options), query), false);
  } else {
    query.draws_of = hs::DrawsOf::fit;
    const hs::PredictionDraws levels = hs::draw_predictions(run.recipe, run.draws, table, query);
    csv = as_csv(hs::frame_of(hs::contrasts_of(levels, query.options), query), false);
    warnings = drawn ? warnings : levels.warnings;
  }
  if (drawn) {
    hs::write_draws(path_of(draws_to), drawn->draws, query.options.threads);
  }
  return {std::move(csv), std::move(warnings)};
}

}  // namespace

std::string family_names() { return hs::family_names(); }
std::string prior_names() { return hs::coefficient_prior_names(); }

void fit(const hs::Source& source, const hs::Request& request, const Invocation& invocation) {
  sample_and_show(invocation,
                  [&](const hs::Control& control) { return hs::Run(source, request, output_of(invocation), control); });
}

void resume(const hs::Request& changes, const hs::Source& source, const Invocation& invocation) {
  const hs::Sampling& length = changes.sampling;
  const hs::Extension extension{length.draws, length.target_mcse,      length.max_seconds,
                                source.data,  source.reading.encoding, changes.level};
  sample_and_show(invocation,
                  [&](const hs::Control& control) { return hs::Run(output_of(invocation), extension, control); });
}

void summarize(const std::vector<std::string>& files, const hs::Reading& reading, std::optional<double> level,
               const Invocation& invocation) {
  if (team().rank != 0) {
    return;
  }
  std::optional<hs::RunFolder> folder;
  if (!invocation.output.empty()) {
    folder.emplace(path_of(invocation.output), hs::RunFolder::Use::summary, invocation.overwrite, files);
  }
  auto [draws, warnings] = hs::read_draws(paths_of(files), reading.table_options(to_utf8));
  for (std::string& warning : warnings) {
    warning = with_flags(warning);
  }
  const hs::Summary summary = hs::summarize(draws, allowed_threads(invocation.threads), level);
  if (folder) {
    hs::write_summary(folder->stage(hs::RunFolder::summary), summary);
    hs::write_report(folder->stage(hs::RunFolder::report), draws, summary,
                     {"Draws from " + hs::printable(files.front()) +
                          (files.size() > 1 ? text(" and ", files.size() - 1, " more") : ""),
                      warnings});
    folder->commit();
  }
  warn(warnings);
  warn(summary.warnings());
  if (!invocation.quiet) {
    std::cout << draws.chains() << (draws.chains() == 1 ? " chain of " : " chains of ") << draws.length()
              << " draws\n\n";
    print_summary(summary);
  }
}

void compare(const std::vector<std::string>& folders, const Invocation& invocation) {
  if (team().rank != 0) {
    return;
  }
  const hs::Control control{.threads = allowed_threads(invocation.threads), .decoder = to_utf8};
  std::vector<std::vector<std::string>> table{{"run", "elpd_diff", "se_diff", "elpd_loo", "se_elpd_loo", "p_loo"}};
  for (const hs::RankedRun& run : hs::compare_runs(paths_of(folders), control)) {
    for (const std::string& warning : run.warnings) {
      warn({run.folder.string() + ": " + with_flags(warning)});
    }
    table.push_back({one_line(run.folder.string()), decimals(run.difference.elpd, 1), decimals(run.difference.se, 1),
                     decimals(run.loo.elpd, 1), decimals(run.loo.elpd_se, 1),
                     decimals(run.loo.effective_parameters, 1)});
  }
  hs::print_table(std::cout, table);
  if (!invocation.quiet) {
    std::cout << "\nThe first predicts best. A difference under 4, or under twice its se_diff, settles nothing.\n";
  }
}

void predict(const PredictFlags& flags, const Invocation& invocation) {
  if (team().rank != 0) {
    return;
  }
  const hs::FinishedRun run = hs::read_run(path_of(flags.folder));
  std::vector<std::string> inputs = run.source.files();
  inputs.push_back(flags.data);
  require_free(invocation.output, inputs, invocation.overwrite);
  require_free(flags.draws_to, inputs, invocation.overwrite);
  const auto place_of = [](const std::string& file) { return weakly_canonical(absolute(path_of(file))); };
  if (!flags.draws_to.empty() && !invocation.output.empty() &&
      place_of(flags.draws_to) == place_of(invocation.output)) {
    refuse("--draws-to and --output are the same file");
  }
  const hs::Reading& fitted = run.source.reading;
  hs::Reading reading = flags.reading;
  reading.missing = reading.missing ? reading.missing : fitted.missing;
  reading.as_is.insert(reading.as_is.end(), fitted.as_is.begin(), fitted.as_is.end());
  const hs::PredictionQuery query{
      {flags.level, flags.seed, allowed_threads(invocation.threads), flags.groups == "none", flags.survival_at},
      flags.draws_of == "new" ? hs::DrawsOf::observation : hs::DrawsOf::fit,
      flags.by,
      flags.population};
  const hs::Table table =
      hs::read_table(path_of(flags.data), hs::table_options_of(run.recipe, query, reading.table_options(to_utf8)));
  const auto [csv, warnings] = predictions_of(run, table, query, flags.draws_to);
  if (invocation.output.empty()) {
    std::cout << csv;
  } else {
    hs::write_file(path_of(invocation.output), csv);
  }
  for (const std::string& warning : run.warnings) {
    warn({with_flags(warning)});
  }
  for (const hs::Warning& warning : warnings) {
    warn({with_flags(warning.text)});
  }
}

}  // namespace cli
