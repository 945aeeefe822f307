#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <iterator>
#include <string>
#include <tuple>
#include <type_traits>

#include <hybridscan/kernels/archive.hpp>

namespace hybridscan::detail {

template <Storable T>
bool are_stored_alike(const T& first, const T& second) {
  std::string first_bytes;
  std::string second_bytes;
  Writer{first_bytes}(first);
  Writer{second_bytes}(second);
  return first_bytes == second_bytes;
}

/// Whether every number in the two is the same. Padding does not count.
template <class T>
bool are_equal(const T& first, const T& second) {
  const auto equal = [](const auto& a, const auto& b) { return are_equal(a, b); };
  if constexpr (std::floating_point<T>) {
    return first == second || (std::isnan(first) && std::isnan(second));
  } else if constexpr (SavesItself<T>) {
    return are_stored_alike(first, second);
  } else if constexpr (EigenStorage<T>) {
    return first.size() == second.size() && std::equal(first.data(), first.data() + first.size(), second.data(), equal);
  } else if constexpr (requires { std::begin(first); }) {
    return std::equal(std::begin(first), std::end(first), std::begin(second), std::end(second), equal);
  } else if constexpr (HasMembers<T>) {
    const auto against = [&](const auto&... own) {
      return std::apply([&](const auto&... others) { return (equal(own, others) && ...); }, members_of(second));
    };
    return std::apply(against, members_of(first));
  } else if constexpr (std::equality_comparable<T>) {
    return first == second;
  } else {
    static_assert(Storable<T>, "hybridscan: this state cannot be compared: give it operator==, or save and load");
    return are_stored_alike(first, second);
  }
}

}  // namespace hybridscan::detail
