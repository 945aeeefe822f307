#pragma once

#include <algorithm>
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

/// An Eigen matrix, array or expression whose type does not make it a vector.
template <class T>
concept NumberTable = Numbers<T> &&(T::IsVectorAtCompileTime == 0);

/// The rows and columns of what a getter gave. Any vector is one column.
template <class Value>
std::pair<Eigen::Index, Eigen::Index> shape_of([[maybe_unused]] const Value& value) {
  static_assert(Number<Value> || Numbers<Value>,
                "hybridscan: a getter must give a number, a vector of numbers or an Eigen matrix");
  if constexpr (NumberTable<Value>) {
    return {value.rows(), value.cols()};
  } else if constexpr (Numbers<Value>) {
    return {std::ssize(value), 1};
  } else {
    return {1, 1};
  }
}

/// Writes what a getter gave, column by column.
template <class Value>
void write_numbers(const Value& value, double* out) {
  if constexpr (Number<Value>) {
    *out = static_cast<double>(value);
  } else if constexpr (NumberTable<Value>) {
    using Table = Eigen::Matrix<double, Value::RowsAtCompileTime, Value::ColsAtCompileTime, Eigen::ColMajor>;
    Eigen::Map<Table>(out, value.rows(), value.cols()) = value.template cast<double>().matrix();
  } else if constexpr (requires { value.template cast<double>().matrix(); }) {
    Eigen::Map<Eigen::Matrix<double, Value::SizeAtCompileTime, 1>>(out, value.size()) =
        value.template cast<double>().matrix();
  } else {
    std::copy(value.begin(), value.end(), out);
  }
}

/// Calls a track's getter on the parameters if it takes them, and otherwise on the whole state.
template <class Getter, class S>
decltype(auto) tracked_value(Getter& getter, const S& state) {
  if constexpr (requires { std::invoke(getter, state.params); }) {
    return std::invoke(getter, state.params);
  } else {
    return std::invoke(getter, state);
  }
}

template <class Getter>
struct Track {
  /// Turns a stem into one name for each value. `value` is what the getter gave for the first state.
  template <class Value>
  void settle_names(const Value& value) {
    const auto [rows, columns] = shape_of(value);
    if (Numbers<Value> && std::exchange(is_stem, false)) {
      names = columns == 1 ? numbered(names.front(), rows) : numbered(names.front(), rows, columns);
    }
  }

  /// Returns the end of what it wrote.
  template <class Value>
  double* copy(const Value& value, double* out) const {
    const auto [rows, columns] = shape_of(value);
    expect_size(rows * columns);
    write_numbers(value, out);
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

/// Stores a variable. The getter is a member pointer or a callable on Params or, if it cannot take those, on the whole
/// State; one that takes `auto` gets Params. It gives a number, a vector, whose entries are named name[1], name[2] and
/// so on, or an Eigen matrix, named name[1,1], name[2,1] and so on. A matrix of one column counts as a vector. Each
/// chain has its own copy of the getter.
template <std::copy_constructible Getter>
auto track(std::string name, Getter getter) {
  return detail::Track<Getter>{{std::move(name)}, true, std::move(getter)};
}

/// The same with a name for each entry, column by column.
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

/// A track() whose getter takes S or its parameters, or an observe() whose observer takes S.
template <class R, class S>
concept Recorder = requires(R& recorder, const S& state) {
  std::invoke(recorder.getter, state.params);
}
|| requires(R& recorder, const S& state) { std::invoke(recorder.getter, state); }
|| requires(R& recorder, const S& state) { (*recorder.callable)(state, DrawPosition{}); };

}  // namespace hybridscan
