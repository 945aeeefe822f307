#pragma once

#include <optional>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan::detail {

/// What the families with a dispersion share.
template <class Family>
class Dispersed {
 public:
  /// The dispersion is a parameter, whose square root is half-Cauchy(0, 1).
  Dispersed() = default;
  explicit Dispersed(double dispersion)
      : size_(1 / require_positive("the dispersion", dispersion)), estimated_(false) {}

  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const {
    return estimated_ ? std::optional(FamilyShape{.name = "dispersion", .root_scale = 1}) : std::nullopt;
  }
  [[nodiscard]] static Family with_shape(double dispersion) { return Family(dispersion); }

 protected:
  /// 1 / dispersion.
  [[nodiscard]] double size() const { return size_; }

 private:
  double size_ = 1;
  bool estimated_ = true;
};

}  // namespace hybridscan::detail
