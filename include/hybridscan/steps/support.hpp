#pragma once

#include <cmath>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/detail/validate.hpp>

namespace hybridscan {

/// The open interval that a value lies in. A step moves a coordinate u on the whole real line, which gives the value
///
///   x = u,   lower + exp(u),   upper - exp(u),   or   lower + (upper - lower) / (1 + exp(-u)),
///
/// according to which ends are finite.
class Support {
 public:
  constexpr Support() = default;
  constexpr Support(double lower, double upper) : lower_(lower), upper_(upper) {
    if (!(lower < upper) || (has_lower() && has_upper() && upper - lower == detail::infinity)) {
      detail::refuse("a support needs a lower end below its upper end, and a finite width if both are finite, but is (",
                     lower, ", ", upper, ")");
    }
  }

  [[nodiscard]] double lower() const { return lower_; }
  [[nodiscard]] double upper() const { return upper_; }
  [[nodiscard]] bool contains(double x) const { return lower_ < x && x < upper_; }

  [[nodiscard]] double coordinate_of(double x) const {
    if (has_lower() && has_upper()) {
      return std::log(x - lower_) - std::log(upper_ - x);
    }
    return has_lower() ? std::log(x - lower_) : (has_upper() ? std::log(upper_ - x) : x);
  }

  /// Far out, rounding gives an end of the interval.
  [[nodiscard]] double value_at(double u) const {
    if (has_lower() && has_upper()) {
      const double from_nearer_end = (upper_ - lower_) / (1 + std::exp(std::abs(u)));
      return u < 0 ? lower_ + from_nearer_end : upper_ - from_nearer_end;
    }
    return has_lower() ? lower_ + std::exp(u) : (has_upper() ? upper_ - std::exp(u) : u);
  }

  /// log |dx/du|, up to a constant.
  [[nodiscard]] double log_jacobian(double u) const {
    if (has_lower() && has_upper()) {
      return 2 * detail::log_half_sech(u / 2);
    }
    return has_lower() || has_upper() ? u : 0;
  }

 private:
  [[nodiscard]] constexpr bool has_lower() const { return lower_ > -detail::infinity; }
  [[nodiscard]] constexpr bool has_upper() const { return upper_ < detail::infinity; }

  double lower_ = -detail::infinity;
  double upper_ = detail::infinity;
};

inline constexpr Support real_line;
inline constexpr Support positive(0, detail::infinity);

/// Either end may be infinite.
constexpr Support interval(double lower, double upper) { return {lower, upper}; }

}  // namespace hybridscan
