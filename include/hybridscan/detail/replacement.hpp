#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <string>
#include <system_error>

#include <hybridscan/detail/system.hpp>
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
      : name_(target.string()),
        target_(behind_links(target)),
        path_(is_apart() ? std::filesystem::path(target_).concat(suffix) : target) {}

  [[nodiscard]] bool is_apart() const { return !target_.empty(); }
  /// Where to write.
  [[nodiscard]] std::filesystem::path path() const { return path_; }
  /// The file that it replaces, which need not exist.
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  [[nodiscard]] bool exists() const {
    std::error_code absent;
    return is_apart() && std::filesystem::exists(path_, absent);
  }

  /// Gives the new, empty file, which the caller closes.
  [[nodiscard]] std::FILE* open() const {
    discard();
    std::FILE* file = is_apart() ? create_like(path_, target_) : open_to_append(path_);
    check(file != nullptr);
    return file;
  }

  void commit() const {
    if (is_apart()) {
      std::error_code error;
      std::filesystem::rename(path_, target_, error);
      fail_on(error ? error : sync_folder(target_.parent_path() / "."));
    }
  }

  void discard() const {
    if (std::error_code absent; is_apart() && !is_directory(symlink_status(path_, absent))) {
      std::filesystem::remove(path_, absent);
    }
  }

  /// After a call that sets errno.
  void check(bool succeeded) const {
    if (const int cause = errno; !succeeded) {
      fail_on({cause == 0 ? EIO : cause, std::generic_category()});
    }
  }

 private:
  void fail_on(const std::error_code& error) const {
    if (error) {
      throw std::system_error(error, text("cannot write ", name_));
    }
  }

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

  std::string name_;
  std::filesystem::path target_;
  std::filesystem::path path_;
};

}  // namespace detail
}  // namespace hybridscan
