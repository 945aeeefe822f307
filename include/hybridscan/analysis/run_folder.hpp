#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/detail/validate.hpp>
#include <hybridscan/io/path.hpp>

namespace hybridscan {

/// A folder for results, locked against other runs for as long as this lives. It changes as a whole: new files are
/// pending beside the old ones until commit().
class RunFolder {
 public:
  static constexpr const char* summary = "summary.csv";
  static constexpr const char* draws = "draws.csv";
  static constexpr const char* weights = "weights.csv";
  static constexpr const char* loo = "loo.csv";
  static constexpr const char* inclusion = "inclusion.csv";
  static constexpr const char* report = "report.html";
  static constexpr const char* record = "run.json";
  static constexpr const char* checkpoint = "checkpoint.bin";
  /// A copy of data that came through a pipe, so that the run can resume.
  static constexpr const char* piped_data = "piped_data.csv";

  /// A summary writes only `summary` and `report`.
  enum class Use { new_run, resumed_run, summary };

  /// Creates the folder. Refuses one that cannot be written, or where writing would destroy an input, a file of another
  /// run, or without `overwrite` any result.
  RunFolder(std::filesystem::path path, Use use, bool overwrite, const std::vector<std::string>& inputs)
      : path_(std::move(path)) {
    std::error_code error;
    created_ = std::filesystem::create_directories(path_, error);
    if (error) {
      detail::refuse("cannot create the output folder ", path_.string(), ": ", error.message());
    }
    const bool holds_results =
        std::ranges::any_of(files, [&](const char* file) { return has_content(latest(path_, file)); });
    if (holds_results && !overwrite && use != Use::resumed_run) {
      detail::refuse("the folder ", path_.string(),
                     " already holds a run; choose another, add `overwrite`, or continue it with `resume`");
    }
    if (lock_.emplace(path_).is_held_by_another()) {
      detail::refuse("another hybridscan is writing in ", path_.string());
    }
    replaces_ = use == Use::new_run ? holds_results : is_being_replaced(path_);
    reads_piped_data_ = is_among(path_ / piped_data, inputs);
    for (const std::string_view file : files) {
      if (use == Use::summary && (file == summary || file == report)) {
        require_replaceable(path_ / file, inputs);
      } else if (use != Use::summary) {
        require_replaceable(path_ / file, file == piped_data ? std::vector<std::string>() : inputs, path_);
      }
    }
    discard_results();
    try_writing();
  }

  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;

  /// Removes what cannot be resumed, and a folder that it created and that stayed empty.
  ~RunFolder() {
    discard_results();
    lock_.reset();
    if (std::error_code not_empty; created_) {
      std::filesystem::remove(path_, not_empty);
    }
  }

  /// Whether a run that is to replace the folder's own has begun, and can resume.
  static bool is_being_replaced(const std::filesystem::path& folder) {
    return has_content(pending(folder / checkpoint).path());
  }

  /// That run's checkpoint or piped data, if there is such a run, and otherwise the folder's own.
  static std::filesystem::path latest(const std::filesystem::path& folder, const char* file) {
    const detail::Replacement next = pending(folder / file);
    return is_being_replaced(folder) && next.exists() ? next.path() : folder / file;
  }

  /// Refuses an output that is one of the inputs, or a file of a run in any folder but `own`.
  static void require_replaceable(const std::filesystem::path& output, const std::vector<std::string>& inputs,
                                  const std::filesystem::path& own = {}) {
    const detail::Replacement next = pending(output);
    if (!next.is_apart()) {
      return;
    }
    for (const auto& written : {output, next.path(), detail::Replacement(output, detail::AtomicFile::suffix).path()}) {
      if (is_among(written, inputs)) {
        detail::refuse("the output would replace the input ", written.string(), "; choose another place for it");
      }
    }
    const std::filesystem::path folder = next.target().parent_path() / ".";
    std::error_code absent;
    if (std::ranges::count(files, next.target().filename().string()) > 0 && !equivalent(folder, own, absent) &&
        (has_content(folder / record) || has_content(latest(folder, checkpoint)))) {
      detail::refuse("the output would replace ", next.target().string(),
                     ", which belongs to a fit; choose another place for it");
    }
  }

  /// Where a running fit keeps its checkpoint or its piped data.
  [[nodiscard]] std::filesystem::path place_of(const char* file) const {
    return replaces_ ? pending(path_ / file).path() : path_ / file;
  }

  /// Makes that place ready for a new run.
  void prepare(const char* file) const {
    if (replaces_) {
      static_cast<void>(stage(file));
    }
  }

  /// Where to write a result.
  [[nodiscard]] std::filesystem::path stage(const char* file) const {
    const detail::Replacement next = pending(path_ / file);
    if (next.is_apart()) {
      static_cast<void>(std::fclose(next.open()));
    }
    return next.path();
  }

  /// Gives up the run that was to replace the folder's own.
  void abandon() const {
    pending(path_ / checkpoint).discard();
    discard_results();
  }

  /// Puts every pending file in its place, which takes no room on the disk. A replaced run's other files go. One that
  /// is a link, or has permissions of the user's choosing, is only emptied, so that these last.
  void commit() const {
    std::vector<std::filesystem::path> stale;
    for (const char* file : files) {
      const std::filesystem::path path = path_ / file;
      if (!replaces_ || pending(path).exists() || !is_regular_file(path) ||
          (reads_piped_data_ && path.filename() == piped_data)) {
        continue;
      }
      if (is_symlink(path) || status(path).permissions() != usual_permissions_) {
        static_cast<void>(stage(file));
      } else {
        stale.push_back(path);
      }
    }
    for (const std::filesystem::path& path : stale) {
      remove(path);
    }
    for (const char* file : files) {
      if (const detail::Replacement next = pending(path_ / file); next.exists()) {
        next.commit();
      }
    }
  }

 private:
  /// In the order of commit(). After a crash in it the checkpoint is still pending, so resuming does it again.
  static constexpr std::array files{summary, draws, weights, loo, inclusion, report, record, piped_data, checkpoint};

  static detail::Replacement pending(const std::filesystem::path& file) { return {file, ".pending"}; }

  static bool is_among(const std::filesystem::path& file, const std::vector<std::string>& inputs) {
    return std::ranges::any_of(inputs, [&](const std::string& input) {
      std::error_code absent;
      return std::filesystem::equivalent(file, path_of(input == "-" ? "/dev/stdin" : input), absent);
    });
  }

  void discard_results() const {
    for (const std::string_view file : files) {
      if ((file != checkpoint && file != piped_data) || !is_being_replaced(path_)) {
        pending(path_ / file).discard();
      }
    }
  }

  /// With a name that is never the user's. It shows a new file's permissions.
  void try_writing() {
    const std::filesystem::path probe = (path_ / record) += detail::AtomicFile::suffix;
    std::error_code absent;
    remove(probe, absent);
    if (!std::ofstream(probe)) {
      const std::error_code cause(errno, std::generic_category());
      detail::refuse("cannot write in the output folder ", path_.string(), ": ", cause.message());
    }
    usual_permissions_ = status(probe).permissions();
    remove(probe);
  }

  std::filesystem::path path_;
  bool created_ = false;
  bool replaces_ = false;
  bool reads_piped_data_ = false;
  std::optional<detail::FolderLock> lock_;
  std::filesystem::perms usual_permissions_{};
};

}  // namespace hybridscan
