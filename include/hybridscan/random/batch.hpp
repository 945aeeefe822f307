#pragma once

#include <cmath>
#include <iterator>
#include <span>
#include <utility>

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/random/engine.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/random/detail/lanes.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan {
namespace detail {

/// Doubles that lie side by side: a std::vector, a std::span, an Eigen vector or a segment of one.
template <class T>
concept ReadableDoubles = requires(T& values) {
  { values.data() } -> std::convertible_to<const double*>;
  values.size();
}
&&(!requires { std::remove_cvref_t<T>::InnerStrideAtCompileTime; } ||
   (std::remove_cvref_t<T>::InnerStrideAtCompileTime == 1 && std::remove_cvref_t<T>::IsVectorAtCompileTime != 0));

/// Those that may also be written.
template <class T>
concept ContiguousDoubles = ReadableDoubles<T> && std::same_as<decltype(std::declval<T&>().data()), double*>;

template <class T>
concept Floats = std::same_as < std::remove_cvref_t<decltype(*std::declval<T&>().data())>,
float > ;

/// Stands in an overload that is chosen only to give this message.
template <class... Arguments>
void refuse_floats() {
  static_assert(!(Floats<Arguments> || ...),
                "hybridscan: variates and their arguments are doubles, so cast float data with .cast<double>()");
}

template <class... Arguments>
concept AnyFloats = (Floats<Arguments> || ...);

}  // namespace detail

/// Fills `out` with independent standard normal variates.
template <detail::ContiguousDoubles Out, BitGenerator Rng>
void fill_normal(Out&& out, Rng& rng) {
  detail::with_lanes(rng, [&](auto& lanes) { HYBRIDSCAN_DISPATCH(fill_normal)(lanes, out.data(), std::ssize(out)); });
}

/// Fills `out` with the logarithms of independent Gamma(shape, rate) variates.
template <detail::ContiguousDoubles Out, BitGenerator Rng>
void fill_log_gamma(Out&& out, double shape, double rate, Rng& rng) {
  detail::require_positive("fill_log_gamma: shape", shape);
  const double shift = -std::log(detail::require_positive("fill_log_gamma: rate", rate));
  detail::with_lanes(rng, [&](auto& lanes) {
    HYBRIDSCAN_DISPATCH(fill_log_gamma)(lanes, shape, shift, out.data(), std::ssize(out));
  });
}

/// Fills `out` with independent Gamma(shape, rate) variates. For a rate of its own in each, divide afterwards.
template <detail::ContiguousDoubles Out, BitGenerator Rng>
void fill_gamma(Out&& out, double shape, double rate, Rng& rng) {
  detail::require_positive("fill_gamma: shape", shape);
  const double scale = 1 / detail::require_positive("fill_gamma: rate", rate);
  if (shape < 1 || !std::isnormal(scale)) {
    fill_log_gamma(out, shape, rate, rng);
    HYBRIDSCAN_DISPATCH(exp_each)(out.data(), 1, out.data(), std::ssize(out));
    return;
  }
  detail::with_lanes(rng, [&](auto& lanes) {
    HYBRIDSCAN_DISPATCH(fill_large_gamma)(lanes, shape, scale, out.data(), std::ssize(out));
  });
}

template <class... Arguments>
requires detail::AnyFloats<Arguments...>
void fill_normal(Arguments&&... /*arguments*/) { detail::refuse_floats<Arguments...>(); }

template <class... Arguments>
requires detail::AnyFloats<Arguments...>
void fill_log_gamma(Arguments&&... /*arguments*/) { detail::refuse_floats<Arguments...>(); }

template <class... Arguments>
requires detail::AnyFloats<Arguments...>
void fill_gamma(Arguments&&... /*arguments*/) { detail::refuse_floats<Arguments...>(); }

template <class... Arguments>
requires detail::AnyFloats<Arguments...>
void fill_truncated_normal(Arguments&&... /*arguments*/) { detail::refuse_floats<Arguments...>(); }

template <class... Arguments>
requires detail::AnyFloats<Arguments...>
void fill_polya_gamma(Arguments&&... /*arguments*/) { detail::refuse_floats<Arguments...>(); }

}  // namespace hybridscan
