#pragma once

#include <cstddef>
#include <utility>

namespace hybridscan::detail {

template <std::size_t Place, class T>
struct PartAt {
  T value;
};

template <class Places, class... Ts>
class BundleAt;

template <std::size_t... Places, class... Ts>
class BundleAt<std::index_sequence<Places...>, Ts...> : PartAt<Places, Ts>... {
 public:
  explicit BundleAt(Ts&&... values) : PartAt<Places, Ts>{std::move(values)}... {}

  template <std::size_t Place>
  auto& get() {
    return value_at<Place>(*this);
  }

  /// In their order.
  template <class Visit>
  void for_each([[maybe_unused]] const Visit& visit) {
    (visit(PartAt<Places, Ts>::value), ...);
  }

  template <class Visit>
  void for_each([[maybe_unused]] const Visit& visit) const {
    (visit(PartAt<Places, Ts>::value), ...);
  }

 private:
  template <std::size_t Place, class T>
  static T& value_at(PartAt<Place, T>& part) {
    return part.value;
  }
};

/// Values of several types. Each std::tuple in its place would bring dozens of functions to compile.
template <class... Ts>
using Bundle = BundleAt<std::index_sequence_for<Ts...>, Ts...>;

}  // namespace hybridscan::detail
