#pragma once

// Our exp and log depend on the order of their additions, and our checks on NaN and infinity.

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__)
#error "hybridscan gives wrong results under -ffast-math and its parts, so compile this file without them."
#elif defined(__clang__)
// Clang has no macro for the other parts, but it refuses this pragma under them, and shows its line.
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(except, on, push)  // hybridscan gives wrong results under -ffast-math and its parts.
#pragma float_control(pop)
#pragma clang diagnostic pop
#endif
