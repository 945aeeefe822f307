#pragma once

// A compiler works out the Eigen expressions in a function when it reads it, even if nobody calls it, unless they
// depend on a template parameter. The models' code is therefore made to depend on one, by `Exactly<T> auto` parameters
// and Late<T, Tag> members. A program that includes everything but fits no bundled model compiles seconds faster for
// it.

#include <concepts>
#include <type_traits>

namespace hybridscan::detail {

template <class T, class Wanted>
concept Exactly = std::same_as<T, Wanted>;

/// Simply T.
template <class T, class Tag>
using Late = std::conditional_t<std::is_same_v<Tag, Tag>, T, Tag>;

}  // namespace hybridscan::detail
