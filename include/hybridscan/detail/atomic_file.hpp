#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <string_view>
#include <system_error>
#include <utility>

namespace hybridscan::detail {

/// Writes beside the target and renames on commit(), so that a crash or a full disk leaves the old file whole.
class AtomicFile {
 public:
  explicit AtomicFile(std::filesystem::path target)
      : target_(std::move(target)), partial_(target_.string() + ".partial"), file_(std::fopen(partial_.c_str(), "wb")) {
    check(file_ != nullptr);
  }

  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  ~AtomicFile() {
    if (file_ != nullptr) {
      static_cast<void>(std::fclose(file_));
    }
    std::error_code ignored;
    std::filesystem::remove(partial_, ignored);
  }

  void write(std::string_view bytes) {
    check(bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size());
  }

  void commit() {
    check(std::fflush(file_) == 0 && ::fsync(::fileno(file_)) == 0);
    check(std::fclose(std::exchange(file_, nullptr)) == 0);
    check(std::rename(partial_.c_str(), target_.c_str()) == 0);
  }

 private:
  void check(bool succeeded) const {
    if (!succeeded) {
      throw std::system_error(errno, std::generic_category(), "cannot write " + target_.string());
    }
  }

  std::filesystem::path target_;
  std::filesystem::path partial_;
  std::FILE* file_;
};

inline void write_atomically(const std::filesystem::path& target, std::string_view bytes) {
  AtomicFile file(target);
  file.write(bytes);
  file.commit();
}

}  // namespace hybridscan::detail
