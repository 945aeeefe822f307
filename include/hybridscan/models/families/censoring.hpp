#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace hybridscan {

/// Where a row's true response lies beside the one recorded.
enum class Censoring : std::int8_t { below = -1, none = 0, above = 1 };

namespace detail {

inline Censoring censoring_of(const std::vector<Censoring>& censoring, std::ptrdiff_t row) {
  return censoring.empty() ? Censoring::none : censoring[static_cast<std::size_t>(row)];
}

}  // namespace detail
}  // namespace hybridscan
