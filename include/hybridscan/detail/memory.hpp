#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <hybridscan/detail/system.hpp>
#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

inline std::string gigabytes(double bytes) { return text(rounded(bytes / 1e9, 1, std::chars_format::fixed), " GB"); }

inline void require_memory(double bytes, std::string_view what, const char* way_out) {
  constexpr double surely_available = 1e7;
  if (bytes > surely_available && bytes > memory_limit()) {
    refuse(what, " need ", gigabytes(bytes), ", but memory holds ", gigabytes(memory_limit()), "; ", way_out);
  }
}

/// Asks for huge pages under a large array that has not been written yet. Page faults are much of the cost of filling
/// one.
template <class T>
void prefer_huge_pages(T* values, std::size_t count) {
  advise_huge_pages(values, count * sizeof(T));
}

}  // namespace hybridscan::detail
