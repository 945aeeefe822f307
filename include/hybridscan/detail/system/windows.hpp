#pragma once

// windows.h is left out, since its macros would reach every program that includes the library.

#include <fcntl.h>
#include <io.h>
#include <share.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <limits>
#include <system_error>
#include <thread>

// NOLINTNEXTLINE(readability-identifier-naming): the name is Windows' own
extern "C" __declspec(dllimport) int __stdcall GetPhysicallyInstalledSystemMemory(unsigned long long* kilobytes);

namespace hybridscan::detail {

/// Some virtual machines do not say.
inline double memory_limit() {
  unsigned long long kilobytes = 0;
  return ::GetPhysicallyInstalledSystemMemory(&kilobytes) != 0 ? 1024 * static_cast<double>(kilobytes)
                                                               : std::numeric_limits<double>::infinity();
}

inline int core_limit() { return static_cast<int>(std::max(1U, std::thread::hardware_concurrency())); }

inline void advise_huge_pages(void* /*start*/, std::size_t /*bytes*/) {}

/// The file takes its folder's permissions.
inline std::FILE* create_like(const std::filesystem::path& file, const std::filesystem::path& /*old*/) {
  const int descriptor =
      ::_wopen(file.c_str(), _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE);
  return descriptor < 0 ? nullptr : ::_fdopen(descriptor, "wb");
}

inline std::FILE* open_to_append(const std::filesystem::path& file) { return ::_wfopen(file.c_str(), L"ab"); }

inline bool sync_file(std::FILE* file) { return ::_commit(::_fileno(file)) == 0; }

inline std::error_code sync_folder(const std::filesystem::path& /*folder*/) { return {}; }

/// A folder cannot be locked here. This holds a file in it that nobody else may open, and that goes when it is closed.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder) {
    const std::filesystem::path file = folder / "hybridscan.lock";
    descriptor_ =
        ::_wsopen(file.c_str(), _O_RDWR | _O_CREAT | _O_TEMPORARY | _O_NOINHERIT, _SH_DENYRW, _S_IREAD | _S_IWRITE);
    std::error_code absent;
    is_held_by_another_ = descriptor_ < 0 && errno == EACCES && exists(file, absent);
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (descriptor_ >= 0) {
      ::_close(descriptor_);
    }
  }

  [[nodiscard]] bool is_held_by_another() const { return is_held_by_another_; }

 private:
  int descriptor_;
  bool is_held_by_another_;
};

}  // namespace hybridscan::detail
