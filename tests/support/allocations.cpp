#include <cstddef>
#include <cstdlib>

#if defined(__GLIBC__) && !defined(HYBRIDSCAN_SANITIZED)

namespace {
thread_local long count = 0;
}

// NOLINTBEGIN: these replace glibc's functions, under its names.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept {
  ++count;
  return __libc_malloc(size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  ++count;
  return __libc_memalign(alignment, size);
}
}
// NOLINTEND

long allocations() { return count; }

#else

long allocations() { return -1; }

#endif
