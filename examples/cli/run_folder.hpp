#pragma once

#include <filesystem>
#include <string>

namespace cli {

/// Whether it is a regular file, and not empty: something that writing would destroy.
bool has_content(const std::filesystem::path& file);

/// An --output folder, locked against other runs for as long as this lives.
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
  RunFolder(std::filesystem::path path, bool may_hold_a_run);
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  /// Removes a folder that it created and that stayed empty.
  ~RunFolder();

  std::filesystem::path operator/(const char* file) const { return path_ / file; }

  /// Refuses an input that the run would write over.
  void protect(const std::filesystem::path& input) const;

  /// Removes a file. A link, or a file with permissions of the user's choosing, is only emptied, so that these last.
  void clear(const char* file) const;

  /// Clears an earlier run's results, which must not be taken for this one's.
  void clear_results() const;

 private:
  std::filesystem::path path_;
  bool created_ = false;
  int lock_ = -1;
};

}  // namespace cli
