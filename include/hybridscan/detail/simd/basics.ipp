// What every other body may use. Each file needs those before it.

// clang-format off
#include <hybridscan/detail/simd/primitives.ipp>
#include <hybridscan/detail/simd/functions.ipp>
#include <hybridscan/detail/simd/normal_tails.ipp>
// clang-format on
