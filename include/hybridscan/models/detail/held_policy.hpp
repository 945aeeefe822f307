#pragma once

#include <concepts>

namespace hybridscan::detail {

/// Whether a policy is a `Wanted`, or may hold one that was chosen at run time.
template <class Policy, class Wanted>
inline constexpr bool may_hold = std::same_as<Policy, Wanted> || requires(const Policy& policy) {
  policy.template target<Wanted>();
  requires std::constructible_from<Policy, Wanted>;
};

/// Null if it is another.
template <class Wanted, class Policy>
const Wanted* held([[maybe_unused]] const Policy& policy) {
  if constexpr (std::same_as<Policy, Wanted>) {
    return &policy;
  } else if constexpr (may_hold<Policy, Wanted>) {
    return policy.template target<Wanted>();
  } else {
    return nullptr;
  }
}

}  // namespace hybridscan::detail
