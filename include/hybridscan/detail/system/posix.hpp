#pragma once

#include <fcntl.h>
#include <sched.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>
#include <thread>

#include <hybridscan/detail/system/control_groups.hpp>

namespace hybridscan::detail {

/// The least of the machine's memory, the control groups' limits and the process's own.
inline double memory_limit() {
  double limit = static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGE_SIZE));
  ::rlimit own{};
  if (::getrlimit(RLIMIT_AS, &own) == 0 && own.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  static const double of_groups = ControlGroups().bytes();
  return std::min(limit, of_groups);
}

/// The cores that this thread may run on, but no more than the control groups' quota can keep busy.
inline int core_limit() {
  static const double quota = std::ceil(ControlGroups().cores());
  double cores = std::thread::hardware_concurrency();
#ifdef CPU_COUNT
  if (::cpu_set_t allowed{}; ::sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    cores = CPU_COUNT(&allowed);
  }
#endif
  return static_cast<int>(std::max(1.0, std::min(cores, quota)));
}

inline void advise_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    ::madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

/// Gives a new file the old one's ACL, or none, in place of its folder's default.
inline bool copy_access_list([[maybe_unused]] const std::filesystem::path& old, [[maybe_unused]] int descriptor) {
#ifdef __linux__
  constexpr const char* key = "system.posix_acl_access";
  constexpr std::size_t longest = 65536;
  std::string list(longest, '\0');
  if (const auto size = ::getxattr(old.c_str(), key, list.data(), list.size()); size >= 0) {
    return ::fsetxattr(descriptor, key, list.data(), static_cast<std::size_t>(size), 0) == 0;
  }
  const auto has_none = [] { return errno == ENODATA || errno == ENOTSUP; };
  return has_none() && (::fremovexattr(descriptor, key) == 0 || has_none());
#else
  return true;
#endif
}

/// Creates a file that must not exist yet. Nobody has access to it who has none to `old`, if that exists. On failure it
/// gives null and sets errno, as the next two do.
inline std::FILE* create_like(const std::filesystem::path& file, const std::filesystem::path& old) {
  struct ::stat status {};
  const bool has_old = ::stat(old.c_str(), &status) == 0;
  const int descriptor = ::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, has_old ? 0600 : 0666);
  if (descriptor < 0) {
    return nullptr;
  }
  if (has_old) {
    // Only root may give a file away.
    const bool keeps_group = ::fchown(descriptor, status.st_uid, status.st_gid) == 0 ||
                             ::fchown(descriptor, static_cast<::uid_t>(-1), status.st_gid) == 0;
    ::fchmod(descriptor, status.st_mode & (keeps_group && copy_access_list(old, descriptor) ? 0777U : 0700U));
  }
  return ::fdopen(descriptor, "wb");
}

inline std::FILE* open_to_append(const std::filesystem::path& file) { return std::fopen(file.c_str(), "ab"); }

/// Waits until what was flushed is on the disk.
inline bool sync_file(std::FILE* file) { return ::fsync(::fileno(file)) == 0; }

/// Until then a power cut can undo a rename. Some folders cannot be opened or synced, which is no failure.
inline std::error_code sync_folder(const std::filesystem::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    return {};
  }
  const int cause = ::fsync(descriptor) == 0 ? 0 : errno;
  ::close(descriptor);
  return {cause == EIO || cause == ENOSPC ? cause : 0, std::generic_category()};
}

/// It ends with its process, however that ends.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder)
      : descriptor_(::open(folder.c_str(), O_RDONLY | O_CLOEXEC)),
        is_held_by_another_(::flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {}
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() { ::close(descriptor_); }

  [[nodiscard]] bool is_held_by_another() const { return is_held_by_another_; }

 private:
  int descriptor_;
  bool is_held_by_another_;
};

}  // namespace hybridscan::detail
