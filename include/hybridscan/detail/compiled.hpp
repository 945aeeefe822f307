#pragma once

// The functions that are slow to compile are defined in the folders named impl. A header includes those definitions at
// its end, unless the target hybridscan::compiled has set HYBRIDSCAN_COMPILED and built them once.

#ifdef HYBRIDSCAN_COMPILED

#include <Eigen/Core>

#define HYBRIDSCAN_COMPILED_ONCE

namespace hybridscan::detail {

template <int HeapBytes, int StaticBytes>
struct EigenAlignment {};

/// Eigen aligns and frees its storage by the compiler's flags. The library defines this function only for its own
/// alignment, so a file that was compiled for another fails to link.
bool is_compiled_for(EigenAlignment<EIGEN_DEFAULT_ALIGN_BYTES, EIGEN_MAX_STATIC_ALIGN_BYTES>) noexcept;
inline const bool links_with_library = is_compiled_for({});

}  // namespace hybridscan::detail

#else

#define HYBRIDSCAN_COMPILED_ONCE inline

#endif
