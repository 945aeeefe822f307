#pragma once

#include <hybridscan/detail/compiled.hpp>

namespace hybridscan::detail {

HYBRIDSCAN_COMPILED_ONCE bool is_compiled_for(
    EigenAlignment<EIGEN_DEFAULT_ALIGN_BYTES, EIGEN_MAX_STATIC_ALIGN_BYTES> /*alignment*/) noexcept {
  return true;
}

}  // namespace hybridscan::detail
