#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>

namespace hybridscan {

/// Which kept draw an observer is shown. Both numbers count from 1.
struct DrawPosition {
  int chain = 1;
  std::int64_t draw = 1;
};

namespace detail {

template <class T>
concept Number = std::is_arithmetic_v<std::remove_cvref_t<T>>;

template <class T>
concept Numbers = Number<decltype(std::declval<const std::remove_cvref_t<T>&>()[0])> && requires(const T& values) {
  values.size();
};

template <class Getter>
struct Track {
  /// Turns a stem into one name for each value. `value` is what the getter gave for the first state.
  template <class Value>
  void settle_names(const Value& value) {
    static_assert(Number<Value> || Numbers<Value>, "hybridscan: a getter must give a number or a vector of numbers");
    if constexpr (Numbers<Value>) {
      if (std::exchange(is_stem, false)) {
        names = numbered(names.front(), std::ssize(value));
      }
    }
  }

  /// Returns the end of what it wrote.
  template <class Value>
  double* copy(const Value& value, double* out) const {
    if constexpr (Number<Value>) {
      expect_size(1);
      *out = static_cast<double>(value);
    } else {
      expect_size(std::ssize(value));
      if constexpr (requires { value.template cast<double>().matrix(); }) {
        Eigen::Map<Eigen::Matrix<double, Value::SizeAtCompileTime, 1>>(out, value.size()) =
            value.template cast<double>().matrix();
      } else {
        std::copy(value.begin(), value.end(), out);
      }
    }
    return out + names.size();
  }

  void expect_size(std::ptrdiff_t size) const {
    if (size != std::ssize(names)) {
      refuse("the getter of ", listed(names, 1), " gave ", size, " values instead of ", names.size());
    }
  }

  std::vector<std::string> names;
  bool is_stem;
  Getter getter;
};

template <class Callable>
struct Observer {
  std::shared_ptr<Callable> callable;
};

template <class T>
inline constexpr bool is_track = false;
template <class Getter>
inline constexpr bool is_track<Track<Getter>> = true;

}  // namespace detail

/// Stores a variable. The getter is a member pointer or a callable on Params, and gives a number or a vector, whose
/// entries are named name[1], name[2] and so on. Each chain has its own copy of it.
template <std::copy_constructible Getter>
auto track(std::string name, Getter getter) {
  return detail::Track<Getter>{{std::move(name)}, true, std::move(getter)};
}

/// The same with a name for each entry of the vector.
template <std::copy_constructible Getter>
auto track_each(std::vector<std::string> names, Getter getter) {
  return detail::Track<Getter>{std::move(names), false, std::move(getter)};
}

/// Calls observer(state, DrawPosition) on every kept draw, and stores nothing. The observer is shared, not copied:
/// calls for one chain come in order, but different chains call it at the same time.
template <class Callable>
requires std::is_class_v<std::remove_reference_t<Callable>>
auto observe(Callable&& observer) {
  using Plain = std::remove_reference_t<Callable>;
  if constexpr (std::is_lvalue_reference_v<Callable>) {
    return detail::Observer<Plain>{{std::shared_ptr<void>(), &observer}};
  } else {
    return detail::Observer<Plain>{std::make_shared<Plain>(std::forward<Callable>(observer))};
  }
}

/// A track() whose getter takes the parameters of S, or an observe() whose observer takes S.
template <class R, class S>
concept Recorder = requires(R& recorder, const S& state) {
  std::invoke(recorder.getter, state.params);
}
|| requires(R& recorder, const S& state) { (*recorder.callable)(state, DrawPosition{}); };

}  // namespace hybridscan
