// Compiles the file named by HYBRIDSCAN_SIMD_BODY once for each instruction set, in that set's namespace.
// It has no include guard on purpose. A body must not use lambdas, which would not inherit the instruction set.

#include <hybridscan/detail/simd/dispatch.hpp>

#ifdef HYBRIDSCAN_SIMD_BODY

#define HYBRIDSCAN_SIMD_LANES 2
namespace hybridscan::detail::simd::portable::inline HYBRIDSCAN_BUILT_FOR {
#include HYBRIDSCAN_SIMD_BODY
}
#undef HYBRIDSCAN_SIMD_LANES

#include <hybridscan/detail/simd/wide_paths.hpp>
#endif
