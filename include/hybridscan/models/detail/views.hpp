#pragma once

// A tuned solver keeps its state in its own coordinates. Its `show` members give users' recorders a GlmmState instead.

#include <concepts>
#include <functional>
#include <type_traits>

#include <Eigen/Core>

#include <hybridscan/chains/track.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail {

/// A model's own variables. Models on one solver share this type, and so their compiled chains.
template <class Params>
using Variables = Track<std::function<const Eigen::VectorXd&(const Params&)>>;

/// The samplers must outlive the result.
template <class Samplers, class Getter>
auto in_users_units(const Samplers& samplers, const Track<Getter>& track) {
  using S = typename Samplers::State;
  if constexpr (std::same_as<S, GlmmState>) {
    return track;
  } else {
    auto getter = [&samplers, inner = track.getter, shown = GlmmState{}](const S& state) mutable -> decltype(auto) {
      samplers.show(state.params, shown.params);
      if constexpr (!std::invocable<Getter&, const GlmmParams&>) {
        samplers.show(state, shown.latent);
      }
      return tracked_value(inner, shown);
    };
    return Track<decltype(getter)>{track.names, track.is_stem, getter};
  }
}

template <class Samplers, class Callable>
auto in_users_units(const Samplers& samplers, const Observer<Callable>& observer) {
  using S = typename Samplers::State;
  if constexpr (std::same_as<S, GlmmState>) {
    return observer;
  } else {
    return observe([&samplers, observer](const S& state, DrawPosition position) {
      GlmmState shown;  // chains call this at the same time
      samplers.show(state.params, shown.params);
      samplers.show(state, shown.latent);
      (*observer.callable)(std::as_const(shown), position);
    });
  }
}

}  // namespace hybridscan::detail
