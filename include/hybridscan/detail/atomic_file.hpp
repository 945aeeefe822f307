#pragma once

#include <cstdio>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

#include <hybridscan/detail/replacement.hpp>

namespace hybridscan::detail {

/// Writes beside the target and renames on commit(), so that a crash or a full disk leaves the old file whole.
class AtomicFile {
 public:
  static constexpr const char* suffix = ".partial";

  explicit AtomicFile(const std::filesystem::path& target) : replacement_(target, suffix), file_(replacement_.open()) {}

  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  ~AtomicFile() {
    if (file_ != nullptr) {
      static_cast<void>(std::fclose(file_));
    }
    replacement_.discard();
  }

  void write(std::string_view bytes) {
    replacement_.check(bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size());
  }

  void commit() {
    replacement_.check(std::fflush(file_) == 0 && (!replacement_.is_apart() || sync_file(file_)));
    replacement_.check(std::fclose(std::exchange(file_, nullptr)) == 0);
    replacement_.commit();
  }

 private:
  Replacement replacement_;
  std::FILE* file_;
};

inline void write_atomically(const std::filesystem::path& target, std::string_view bytes) {
  AtomicFile file(target);
  file.write(bytes);
  file.commit();
}

}  // namespace hybridscan::detail
