#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/io/csv_text.hpp>

namespace hybridscan {

/// Whether it is a regular file, and not empty: something that writing would destroy.
inline bool has_content(const std::filesystem::path& file) {
  std::error_code absent;
  return std::filesystem::is_regular_file(file, absent) && !std::filesystem::is_empty(file, absent);
}

/// A folder for results, locked against other runs for as long as this lives.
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

  /// Creates the folder. Refuses one that cannot be written, or that holds a run and may not be reused.
  RunFolder(std::filesystem::path path, bool may_hold_a_run) : path_(std::move(path)) {
    std::error_code error;
    created_ = std::filesystem::create_directories(path_, error);
    if (error) {
      detail::refuse("cannot create the output folder ", path_.string(), ": ", error.message());
    }
    const auto holds = [&](const char* file) { return has_content(path_ / file); };
    if (!may_hold_a_run && (holds(checkpoint) || std::ranges::any_of(results, holds))) {
      detail::refuse("the folder ", path_.string(),
                     " already holds a run; choose another, add `overwrite`, or continue it with `resume`");
    }
    lock_.descriptor = ::open(path_.c_str(), O_RDONLY | O_CLOEXEC);
    if (::flock(lock_.descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      detail::refuse("another hybridscan is writing in ", path_.string());
    }
    try_writing();
  }

  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;

  /// Removes a folder that it created and that stayed empty.
  ~RunFolder() {
    if (std::error_code not_empty; created_) {
      std::filesystem::remove(path_, not_empty);
    }
  }

  std::filesystem::path operator/(const char* file) const { return path_ / file; }

  /// Refuses an input that the run would write over.
  void protect(const std::filesystem::path& input) const {
    for (const char* file : results) {
      if (std::error_code absent; std::filesystem::equivalent(input, path_ / file, absent)) {
        detail::refuse("the output would replace the input ", input.string(), "; choose another folder");
      }
    }
  }

  /// Removes a file. A link, or a file with permissions of the user's choosing, is only emptied, so that these last.
  void clear(const char* file) const {
    const std::filesystem::path path = path_ / file;
    if (!is_regular_file(path)) {
      return;
    }
    if (is_symlink(path) || status(path).permissions() != usual_permissions_) {
      write_file(path, "");
    } else {
      remove(path);
    }
  }

  /// Clears an earlier run's results, which must not be taken for this one's.
  void clear_results() const {
    std::ranges::for_each(results, [this](const char* file) { clear(file); });
  }

 private:
  static constexpr std::array results{record, summary, draws, weights, loo, report, inclusion};

  struct Lock {
    int descriptor = -1;
    ~Lock() { ::close(descriptor); }
  };

  /// With the file that the record is written through, which is never the user's. It shows a new file's permissions.
  void try_writing() {
    const std::filesystem::path probe = (path_ / record) += ".partial";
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
  Lock lock_;
  std::filesystem::perms usual_permissions_{};
};

}  // namespace hybridscan
