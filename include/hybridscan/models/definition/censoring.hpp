#pragma once

#include <cstdint>

namespace hybridscan {

/// Where a row's true response lies beside the one recorded.
enum class Censoring : std::int8_t { below = -1, none = 0, above = 1 };

}  // namespace hybridscan
