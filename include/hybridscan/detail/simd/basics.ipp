// What every other body may use. Each file needs those before it.

#include <hybridscan/detail/simd/primitives.ipp>
//
#include <hybridscan/detail/simd/functions.ipp>
#include <hybridscan/detail/simd/normal_tails.ipp>
