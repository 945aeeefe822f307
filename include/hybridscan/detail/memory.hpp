#pragma once

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <memory>
#include <string>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

/// The bytes that this process may use: the least of the machine's memory, its container's limit and its own.
inline double memory_limit() {
  double limit = static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGE_SIZE));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double container = 0;
    if (std::ifstream(path) >> container) {
      limit = std::min(limit, container);
    }
  }
  ::rlimit own{};
  if (::getrlimit(RLIMIT_AS, &own) == 0 && own.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  return limit;
}

inline std::string gigabytes(double bytes) { return rounded(bytes / 1e9, 1, std::chars_format::fixed) + " GB"; }

inline void require_memory(double bytes, const std::string& what, const char* way_out) {
  constexpr double surely_available = 1e7;
  if (bytes > surely_available && bytes > memory_limit()) {
    refuse(what, " need ", gigabytes(bytes), ", but memory holds ", gigabytes(memory_limit()), "; ", way_out);
  }
}

/// Asks for huge pages under a large array that has not been written yet. Page faults are much of the cost of filling
/// one.
template <class T>
void prefer_huge_pages([[maybe_unused]] T* values, [[maybe_unused]] std::size_t count) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  void* start = values;
  std::size_t bytes = count * sizeof(T);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    ::madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace hybridscan::detail
