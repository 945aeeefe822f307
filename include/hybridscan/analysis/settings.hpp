#pragma once

#include <type_traits>
#include <utility>

#include <boost/fusion/include/adapt_struct.hpp>
#include <boost/fusion/include/at_c.hpp>
#include <boost/fusion/include/is_sequence.hpp>

namespace hybridscan {

/// A struct whose members BOOST_FUSION_ADAPT_STRUCT has listed, such as Request, Sampling or Reading.
template <class T>
concept HasSettings = boost::fusion::traits::is_sequence<std::remove_const_t<T>>::value;

/// Calls visit(name, member...) for each setting, with that member of each of the structs.
template <class Visit, HasSettings T, HasSettings... Others>
void for_each_setting(Visit visit, T& first, Others&... others) {
  namespace fusion = boost::fusion;
  using Struct = std::remove_const_t<T>;
  const auto visit_one = [&]<int I>(std::integral_constant<int, I>) {
    visit(fusion::extension::struct_member_name<Struct, I>::call(), fusion::at_c<I>(first), fusion::at_c<I>(others)...);
  };
  [&]<int... I>(std::integer_sequence<int, I...>) { (visit_one(std::integral_constant<int, I>()), ...); }
  (std::make_integer_sequence<int, fusion::extension::struct_size<Struct>::value>());
}

}  // namespace hybridscan
