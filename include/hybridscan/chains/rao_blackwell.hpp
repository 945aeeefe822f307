#pragma once

#include <concepts>
#include <string>
#include <utility>

#include <hybridscan/chains/track.hpp>
#include <hybridscan/steps/conditional.hpp>

namespace hybridscan {

/// A track of a conditional's mean. Its average estimates the posterior mean of the conditional's value, and mostly
/// with a smaller error. Its sd and quantiles are not those of that value.
template <std::copy_constructible Step>
auto rao_blackwell(std::string name, Step step) {
  if constexpr (detail::is_named<Step>) {
    return rao_blackwell(std::move(name), step.step());
  } else {
    return track(std::move(name), [step]<class Params, class Latent>(const State<Params, Latent>& state) mutable {
      static_assert(
          requires { step.distribution(state.params, state.latent).mean(); },
          "hybridscan: rao_blackwell needs a conditional whose distribution has a mean()");
      return step.distribution(state.params, state.latent).mean();
    });
  }
}

}  // namespace hybridscan
