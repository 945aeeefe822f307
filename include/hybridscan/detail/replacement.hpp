#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <string>
#include <system_error>

#include <hybridscan/detail/text.hpp>

namespace hybridscan {

/// Whether it is a regular file, and not empty: something that writing would destroy.
inline bool has_content(const std::filesystem::path& file) {
  std::error_code absent;
  return std::filesystem::is_regular_file(file, absent) && !std::filesystem::is_empty(file, absent);
}

namespace detail {

/// A file's next version, which lies beside it until it takes its place. A symbolic link then leads to it. A pipe, a
/// device or an open descriptor cannot be replaced, and is written as it stands.
class Replacement {
 public:
  Replacement(const std::filesystem::path& target, const char* suffix)
      : name_(target), target_(behind_links(target)), path_(is_apart() ? text(target_.string(), suffix) : name_) {}

  [[nodiscard]] bool is_apart() const { return !target_.empty(); }
  /// Where to write.
  [[nodiscard]] std::filesystem::path path() const { return path_; }
  /// The file that it replaces, which need not exist.
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  [[nodiscard]] bool exists() const { return is_apart() && ::access(path_.c_str(), F_OK) == 0; }

  /// Gives a descriptor of the new, empty file. Nobody has access to it who had none to the old one.
  [[nodiscard]] int create() const {
    struct ::stat old {};
    const bool has_old = ::stat(target_.c_str(), &old) == 0;
    discard();
    const int descriptor = ::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, has_old ? 0600 : 0666);
    check(descriptor >= 0);
    if (has_old) {
      // Only root may give a file away.
      const bool keeps_group = ::fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                               ::fchown(descriptor, static_cast<::uid_t>(-1), old.st_gid) == 0;
      ::fchmod(descriptor, old.st_mode & (keeps_group && copy_access_list(descriptor) ? 0777U : 0700U));
    }
    return descriptor;
  }

  void commit() const {
    if (is_apart()) {
      check(std::rename(path_.c_str(), target_.c_str()) == 0);
      sync_folder();
    }
  }

  void discard() const {
    if (is_apart()) {
      ::unlink(path_.c_str());
    }
  }

  void check(bool succeeded) const {
    if (const int cause = errno; !succeeded) {
      throw std::system_error(cause, std::generic_category(), text("cannot write ", name_));
    }
  }

 private:
  /// Empty if it cannot be replaced.
  static std::filesystem::path behind_links(std::filesystem::path path) {
    namespace fs = std::filesystem;
    std::error_code error;
    if (const fs::file_type type = status(path, error).type();
        type != fs::file_type::regular && type != fs::file_type::not_found) {
      return {};
    }
    while (!equivalent(path.parent_path(), "/dev/fd", error)) {
      const fs::path next = read_symlink(path, error);
      if (error) {
        return path;
      }
      path = path.parent_path() / next;
    }
    return {};
  }

  /// Gives the new file the old one's ACL, or none, in place of its folder's default.
  [[nodiscard]] bool copy_access_list([[maybe_unused]] int descriptor) const {
#ifdef __linux__
    constexpr const char* key = "system.posix_acl_access";
    constexpr std::size_t longest = 65536;
    std::string list(longest, '\0');
    if (const auto size = ::getxattr(target_.c_str(), key, list.data(), list.size()); size >= 0) {
      return ::fsetxattr(descriptor, key, list.data(), static_cast<std::size_t>(size), 0) == 0;
    }
    const auto has_none = [] { return errno == ENODATA || errno == ENOTSUP; };
    return has_none() && (::fremovexattr(descriptor, key) == 0 || has_none());
#else
    return true;
#endif
  }

  /// Until then a power cut can undo the rename. Some folders cannot be opened or synced, which is no failure.
  void sync_folder() const {
    if (const int descriptor = ::open((target_.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC); descriptor >= 0) {
      const int cause = ::fsync(descriptor) == 0 ? 0 : errno;
      ::close(descriptor);
      errno = cause;
      check(cause != EIO && cause != ENOSPC);
    }
  }

  std::string name_;
  std::filesystem::path target_;
  std::string path_;
};

}  // namespace detail
}  // namespace hybridscan
