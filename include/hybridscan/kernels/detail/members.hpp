#pragma once

// The members of a struct, as far as C++20 can find them.

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#include <boost/preprocessor/repetition/enum.hpp>
#include <boost/preprocessor/repetition/enum_params.hpp>
#include <boost/preprocessor/repetition/repeat_from_to.hpp>

namespace hybridscan::detail {

/// bit_cast is a constant expression only for a type with no pointer, reference or union at any depth.
template <class T>
concept HasNoAddress = std::is_trivially_copyable_v<T> && requires {
  typename std::bool_constant<(static_cast<void>(std::bit_cast<T>(std::array<std::byte, sizeof(T)>{})), true)>;
};

template <class T>
concept TupleLike = requires(T& value) {
  std::tuple_size<T>::value;
  std::get<0>(value);
};

struct AnyValue {
  template <class T>
  operator T() const;
};

template <class Derived>
struct AnyBaseOf {
  template <class Base>
  requires std::is_base_of_v<Base, Derived>
  operator Base() const;
};

template <class T>
concept OpenStruct = std::is_class_v<T> && std::is_aggregate_v<T> && !requires {
  std::tuple_size<T>::value;
}
&&!requires { T{AnyBaseOf<T>{}}; };

// A struct has n members if it takes n initialisers and no more.
#define HYBRIDSCAN_EMPTY(z, n, unused) \
  {}
#define HYBRIDSCAN_EMPTIES(z, n) BOOST_PP_ENUM_##z(n, HYBRIDSCAN_EMPTY, )
#define HYBRIDSCAN_TYPE_OF(z, n, name) std::add_lvalue_reference_t<decltype(name##n)>
#define HYBRIDSCAN_MEMBERS_OF(z, n, unused)                                                      \
  template <bool only_types = false, class Given, OpenStruct T = std::remove_const_t<Given>>     \
  requires(                                                                                      \
      requires { T{HYBRIDSCAN_EMPTIES(z, n)}; } &&                                               \
      !requires {                                                                                \
        T{HYBRIDSCAN_EMPTIES(z, n), {}};                                                         \
      } &&                                                                                       \
      !requires {                                                                                \
        T{HYBRIDSCAN_EMPTIES(z, n), AnyValue{}};                                                 \
      }) auto                                                                                    \
  members_of(Given& value) {                                                                     \
    [[maybe_unused]] auto& [BOOST_PP_ENUM_PARAMS_Z(z, n, member)] = value;                       \
    if constexpr (only_types) {                                                                  \
      return std::type_identity<std::tuple<BOOST_PP_ENUM_##z(n, HYBRIDSCAN_TYPE_OF, member)>>(); \
    } else {                                                                                     \
      return std::tie(BOOST_PP_ENUM_PARAMS_Z(z, n, member));                                     \
    }                                                                                            \
  }

/// members_of(value) gives references to up to 32 members. Their types alone can be had for bit fields too.
BOOST_PP_REPEAT_FROM_TO(1, 33, HYBRIDSCAN_MEMBERS_OF, )

#undef HYBRIDSCAN_MEMBERS_OF
#undef HYBRIDSCAN_TYPE_OF
#undef HYBRIDSCAN_EMPTIES
#undef HYBRIDSCAN_EMPTY

template <bool only_types = false, class Given>
requires TupleLike<std::remove_const_t<Given>>
auto members_of(Given& value) {
  const auto members = std::apply([](auto&... parts) { return std::tie(parts...); }, value);
  if constexpr (only_types) {
    return std::type_identity<std::remove_const_t<decltype(members)>>();
  } else {
    return members;
  }
}

template <class T>
using MemberTypes = decltype(members_of<true>(std::declval<T&>()));

template <class T>
concept HasMembers = requires {
  typename MemberTypes<T>;
};

}  // namespace hybridscan::detail
