#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>

#include <hybridscan/detail/exact_arithmetic.hpp>
#include <hybridscan/detail/text.hpp>

namespace hybridscan::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

/// Apart, so that the checks below stay small enough to be inlined in a sampler's loop.
[[noreturn]] inline void refuse_value(const char* name, const char* rule, double value) {
  refuse(name, " must ", rule, ", but is ", value);
}

inline double require_finite(const char* name, double value) {
  if (!std::isfinite(value)) {
    refuse_value(name, "be finite", value);
  }
  return value;
}

inline double require_positive(const char* name, double value) {
  if (!(value > 0 && value < infinity)) {
    refuse_value(name, "be positive and finite", value);
  }
  return value;
}

inline double require_non_negative(const char* name, double value) {
  if (!(value >= 0 && value < infinity)) {
    refuse_value(name, "be finite and not negative", value);
  }
  return value;
}

inline double require_probability(const char* name, double value) {
  if (!(value > 0 && value < 1)) {
    refuse_value(name, "lie strictly between 0 and 1", value);
  }
  return value;
}

inline void require_at_least(const char* name, std::int64_t value, std::int64_t least) {
  if (value < least) {
    refuse(name, " must be at least ", least, ", but is ", value);
  }
}

}  // namespace hybridscan::detail
