#pragma once

// Fits that read files and keep their results in a folder. This header needs nlohmann-json.

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <optional>
#include <sstream>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include <hybridscan/analysis/analyze.hpp>
#include <hybridscan/analysis/detail/record.hpp>
#include <hybridscan/analysis/detail/result_files.hpp>
#include <hybridscan/analysis/detail/setup_watch.hpp>
#include <hybridscan/analysis/detail/stored_design.hpp>
#include <hybridscan/analysis/finished_run.hpp>
#include <hybridscan/analysis/run_folder.hpp>
#include <hybridscan/analysis/source.hpp>
#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/models/stored/stored_prior.hpp>

namespace hybridscan {

struct Output {
  /// Empty to keep nothing.
  std::filesystem::path folder{};
  bool overwrite = false;
  /// Without its draws a run has no checkpoint, and cannot resume or predict.
  bool keep_draws = true;
  /// Checkpoint::every_seconds.
  double checkpoint_seconds = 3;

  [[nodiscard]] bool has_checkpoint() const { return !folder.empty() && keep_draws; }
};

/// What may change when a run resumes. Without `draws` and `target_mcse` it keeps its own.
struct Extension {
  std::optional<std::int64_t> draws{};
  std::optional<double> target_mcse{};
  std::optional<double> max_seconds{};
  /// Where the data file is now, if it has moved.
  std::string data{};
  /// Reading::encoding, if not the run's own.
  std::string encoding{};
  /// Request::level, if not the run's own.
  std::optional<double> level{};
};

/// One fit, from its files to its folder, which is locked for as long as this lives. Every member of a team makes one,
/// and only the first touches the folder.
class Run {
 public:
  /// A new run.
  Run(Source source, Request request, Output output, Control control = {})
      : notes_{std::move(source), {std::move(request)}, output.keep_draws},
        output_(std::move(output)),
        control_(std::move(control)),
        data_file_(notes_.source.data) {
    open_folder();
  }

  /// The run in the output's folder, to be finished or extended under the prior and the columns that it has.
  Run(Output output, const Extension& extension, Control control = {})
      : output_(std::move(output)), control_(std::move(control)), resumes_(true) {
    output_.keep_draws = true;
    read_notes();
    Sampling& sampling = notes_.recipe.request.sampling;
    if (extension.draws || extension.target_mcse) {
      sampling.draws = extension.draws;
      sampling.target_mcse = extension.target_mcse;
    }
    sampling.max_seconds = extension.max_seconds;
    if (extension.level) {
      notes_.recipe.request.level = extension.level;
    }
    if (!extension.data.empty()) {
      notes_.source.data = lasting_path(extension.data);
    }
    if (!extension.encoding.empty()) {
      notes_.source.reading.encoding = extension.encoding;
    }
    data_file_ = notes_.source.data == RunFolder::piped_data
                     ? RunFolder::latest(output_.folder, RunFolder::piped_data).string()
                     : notes_.source.data;
    open_folder();
  }

  [[nodiscard]] const Request& request() const { return notes_.recipe.request; }

  /// Reads the data and samples, with checkpoints. Call it once.
  Result sample() {
    const Design design = read_design();
    notes_.data_marks = detail::analysis::marks_of(design);
    if (!notes_.old_prior.is_null()) {
      take_old_prior(design);
    }
    Control control = control_;
    control.progress = [this](const Progress& progress) {
      if (control_.progress) {
        control_.progress(progress);
      }
      if (folder_ && !resumes_ && !std::exchange(has_begun_, true)) {
        begin();
      }
    };
    detail::analysis::Analysis analysis(design, notes_.recipe, control);
    const Checkpoint checkpoint = checkpoint_for(analysis.recipe());
    try {
      return resumes_ && !notes_.recipe.prior ? finish_without_prior(analysis, checkpoint)
                                              : std::move(analysis).run(checkpoint, output_.folder);
    } catch (const ChangedData&) {
      detail::refuse("the data in ", data_file_, notes_.source.covariances.empty() ? "" : ", or a covariance,",
                     " have changed since the run began; restore them, or start a new run");
    } catch (const std::invalid_argument&) {
      if (has_begun_) {
        folder_->abandon();
      }
      throw;
    }
  }

  /// Writes what sample() gave, if there is a folder. If that fails, the folder's results stay as they were.
  void write(const Result& result) const {
    using namespace detail::analysis;
    if (folder_) {
      write_results(*folder_, result, output_.keep_draws, control_);
      write_file(folder_->stage(RunFolder::record), dumped(record_of(notes_, result, control_.seconds()), 2));
      folder_->commit();
    }
  }

 private:
  /// A path that finds the same file from any folder. "link/.." is not the folder that holds the link.
  static std::string lasting_path(const std::string& name) {
    const std::filesystem::path file = path_of(name);
    std::error_code error;
    const std::filesystem::path folder = canonical(absolute(file).parent_path(), error);
    return (error ? absolute(file) : folder / file.filename()).string();
  }

  /// Whether it can be read only once.
  static bool is_piped(const std::string& file) {
    std::error_code absent;
    return file == "-" || file == "/dev/stdin" || is_fifo(path_of(file), absent);
  }

  void open_folder() {
    if (!output_.folder.empty() && control_.team.rank == 0) {
      const Source inputs{data_file_, {}, notes_.source.covariances};
      folder_.emplace(output_.folder, resumes_ ? RunFolder::Use::resumed_run : RunFolder::Use::new_run,
                      output_.overwrite, inputs.files());
    }
  }

  /// A checkpoint of format 1 or 2 has only the request. If that run was ever finished, its folder has the rest.
  void read_notes() {
    using namespace detail::analysis;
    const std::filesystem::path checkpoint = RunFolder::latest(output_.folder, RunFolder::checkpoint);
    if (!has_content(checkpoint)) {
      detail::refuse("there is no ", checkpoint.string(),
                     ": the run had `keep_draws = false`, or was stopped before it began, so start it again");
    }
    const StoredRun stored = read_checkpoint(checkpoint);
    notes_ = notes_in(stored.notes, checkpoint);
    if (!stored.prior.empty()) {
      notes_.recipe.prior = detail::prior_in(stored.prior);
    } else if (has_content(output_.folder / RunFolder::record)) {
      notes_.old_prior = read_record(output_.folder / RunFolder::record).old_prior;
    }
    if (!notes_.old_prior.is_null()) {
      const Sampling latest = request().sampling;
      notes_.recipe = completed(read_record(output_.folder / RunFolder::record).recipe, stored_draws(output_.folder));
      notes_.recipe.request.sampling = latest;
    }
  }

  void take_old_prior(const Design& design) {
    using namespace detail::analysis;
    const std::filesystem::path record = output_.folder / RunFolder::record;
    notes_.recipe.prior = reading(record, [&] { return old_prior(notes_.old_prior, notes_.recipe, design); });
    if (!notes_.recipe.prior) {
      detail::refuse("this run cannot grow: its columns lie so far from 0 that the prior in ", record.string(),
                     " has lost its digits. It still predicts; for more draws, start a new run");
    }
  }

  /// An unfinished run of format 1 or 2. Its checkpoint is rewritten only if the run is known to have the model's
  /// prior.
  [[nodiscard]] Result finish_without_prior(detail::analysis::Analysis& analysis, Checkpoint checkpoint) const {
    if (request().certified && read_checkpoint(checkpoint.file).kept() == 0) {
      checkpoint.resume = false;
    } else if (request().certified) {
      analysis.model().fit = [&](const Options& options) {
        return detail::unmatched_fit(read_checkpoint(checkpoint.file), analysis.model().variables, options.threads);
      };
    }
    Result result = std::move(analysis).run(checkpoint, output_.folder);
    if (!checkpoint_prior(checkpoint.file)) {
      result.recipe.prior.reset();
      result.recipe.changes.clear();
      result.recipe.request.shrinkage_rate = request().shrinkage_rate;
    }
    return result;
  }

  /// Piped data are kept for the folder, and the source then names that copy. It also gets how the file was read.
  Table read_data() {
    Source& source = notes_.source;
    const TableOptions options = table_options_of(request(), source.reading.table_options(control_.decoder));
    if (!is_piped(data_file_)) {
      source.data = resumes_ ? source.data : lasting_path(data_file_);
    } else if (control_.team.size > 1) {
      detail::refuse("with several processes, the data must be a file that each can read");
    } else if (output_.has_checkpoint()) {
      std::stringstream copy;
      std::ifstream file = data_file_ == "-" ? std::ifstream() : detail::open_table(path_of(data_file_));
      copy << (file.is_open() ? file.rdbuf() : std::cin.rdbuf());
      copy.clear();
      piped_ = copy.str();
      source.data = RunFolder::piped_data;
      return {copy, options, "standard input"};
    }
    return read_table(path_of(data_file_), options);
  }

  Design read_design() {
    const detail::analysis::SetupWatch watch(control_, request().sampling);
    const Table table = read_data();
    note_reading(table);
    for (auto& [group, file] : notes_.source.covariances) {
      if (!is_piped(file)) {
        file = lasting_path(file);
      } else if (output_.has_checkpoint() || control_.team.size > 1) {
        detail::refuse(
            "the covariance must be a file, not a pipe, so that a resumed run and every process can read it");
      }
    }
    return detail::analysis::design_of(table, notes_.recipe, notes_.source, control_.decoder);
  }

  void note_reading(const Table& table) {
    Reading& reading = notes_.source.reading;
    detail::analysis::require_factors(table, reading);
    const char delimiter = table.options().delimiter.value_or(',');
    reading.delimiter = delimiter == TableOptions::whitespace ? "whitespace" : std::string(1, delimiter);
    reading.decimal = std::string(1, table.options().decimal.value_or('.'));
    reading.skip = table.options().skip;
  }

  [[nodiscard]] Checkpoint checkpoint_for(const Recipe& recipe) const {
    using namespace detail::analysis;
    if (!output_.has_checkpoint()) {
      return {};
    }
    return {.file = folder_ ? folder_->place_of(RunFolder::checkpoint)
                            : RunFolder::latest(output_.folder, RunFolder::checkpoint),
            .resume = resumes_,
            .every_seconds = output_.checkpoint_seconds,
            .notes = dumped(record_of(notes_.source, recipe, true), -1),
            .overwrite = true};
  }

  /// Just before sampling, when no input can be refused any more.
  void begin() {
    folder_->abandon();
    if (output_.keep_draws) {
      folder_->prepare(RunFolder::checkpoint);
    }
    if (piped_) {
      folder_->prepare(RunFolder::piped_data);
      write_file(folder_->place_of(RunFolder::piped_data), *std::exchange(piped_, {}));
    }
  }

  detail::analysis::Notes notes_;
  Output output_;
  Control control_;
  bool resumes_ = false;
  bool has_begun_ = false;
  std::string data_file_;
  std::optional<RunFolder> folder_;
  std::optional<std::string> piped_;
};

}  // namespace hybridscan
