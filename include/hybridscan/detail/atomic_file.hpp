#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <hybridscan/detail/text.hpp>

namespace hybridscan::detail {

/// Writes beside the target and renames on commit(), so that a crash or a full disk leaves the old file whole. The new
/// file has the old one's permissions, and a symbolic link leads to it. A pipe, a device or an open descriptor cannot
/// be replaced, and is written as it stands.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& target) : name_(target.string()), target_(behind_links(target)) {
    struct ::stat old {};
    const bool exists = ::stat(name_.c_str(), &old) == 0;
    check(exists || errno == ENOENT);
    if (target_.empty() || (exists && !S_ISREG(old.st_mode))) {
      file_ = std::fopen(name_.c_str(), "ab");
      check(file_ != nullptr);
      return;
    }
    partial_ = text(target_, ".partial");
    ::unlink(partial_.c_str());
    const int descriptor = ::open(partial_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    check(descriptor >= 0);
    if (exists) {
      inherit(old, descriptor);
    }
    file_ = ::fdopen(descriptor, "wb");
    check(file_ != nullptr);
  }

  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  ~AtomicFile() {
    if (file_ != nullptr) {
      static_cast<void>(std::fclose(file_));
    }
    if (!partial_.empty()) {
      ::unlink(partial_.c_str());
    }
  }

  void write(std::string_view bytes) {
    check(bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size());
  }

  void commit() {
    check(std::fflush(file_) == 0 && (partial_.empty() || ::fsync(::fileno(file_)) == 0));
    check(std::fclose(std::exchange(file_, nullptr)) == 0);
    if (!partial_.empty()) {
      check(std::rename(partial_.c_str(), target_.c_str()) == 0);
      partial_.clear();
      sync_folder();
    }
  }

 private:
  /// The file that a chain of links ends at, which need not exist. Empty if it leads to an open descriptor.
  static std::string behind_links(std::filesystem::path path) {
    constexpr int most_links = 40;
    std::error_code error;
    for (int links = 0; links < most_links; ++links) {
      if (std::filesystem::equivalent(path.parent_path(), "/dev/fd", error)) {
        return "";
      }
      const std::filesystem::path next = std::filesystem::read_symlink(path, error);
      if (error) {
        break;
      }
      path = path.parent_path() / next;
    }
    return path.string();
  }

  /// Only root may give a file away. If its group cannot be kept either, the new group gets no rights.
  static void inherit(const struct ::stat& old, int descriptor) {
    const bool keeps_group = ::fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                             ::fchown(descriptor, static_cast<::uid_t>(-1), old.st_gid) == 0;
    ::fchmod(descriptor, old.st_mode & (keeps_group ? 0777U : 0707U));
  }

  /// Until then a power cut can undo the rename. Some folders cannot be opened or synced, which is no failure.
  void sync_folder() const {
    const std::string folder = text(std::string_view(target_).substr(0, target_.rfind('/') + 1), ".");
    if (const int descriptor = ::open(folder.c_str(), O_RDONLY | O_CLOEXEC); descriptor >= 0) {
      const int cause = ::fsync(descriptor) == 0 ? 0 : errno;
      ::close(descriptor);
      errno = cause;
      check(cause != EIO && cause != ENOSPC);
    }
  }

  void check(bool succeeded) const {
    if (const int cause = errno; !succeeded) {
      throw std::system_error(cause, std::generic_category(), text("cannot write ", name_));
    }
  }

  std::string name_;
  std::string target_;
  /// Empty if there is none.
  std::string partial_;
  std::FILE* file_ = nullptr;
};

inline void write_atomically(const std::filesystem::path& target, std::string_view bytes) {
  AtomicFile file(target);
  file.write(bytes);
  file.commit();
}

}  // namespace hybridscan::detail
