#pragma once

// Recorders of the engine's state, from those of the GlmmState that users see.

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/any_model.hpp>
#include <hybridscan/models/engine/view.hpp>

namespace hybridscan::detail::engine {

inline GlmmState shown_state(const ChainState& chain) {
  GlmmState shown;
  show(chain.params, shown.params);
  show(chain.params, shown.latent);
  return shown;
}

inline Variables<State> variables_of_state(const Variables<GlmmParams>& variables) {
  return {variables.names, false,
          [getter = variables.getter, shown = GlmmParams()](const State& state) mutable -> const Eigen::VectorXd& {
            write_parameters(state, shown);
            return getter(shown);
          }};
}

/// One track for all of the user's. A state from `start` gives their sizes.
inline Variables<State> joined_tracks(const AnyRecorders& recorders, const OpenStart& start) {
  auto tracks = recorders.tracks;
  if (tracks.empty()) {
    return {{}, false, [none = Eigen::VectorXd()](const State& /*state*/) -> const Eigen::VectorXd& { return none; }};
  }
  Engine rng;
  const GlmmState example = start(rng);
  std::vector<std::string> names;
  for (auto& track : tracks) {
    auto getter = track.getter;
    track.settle_names(getter(example));
    append(names, track.names);
  }
  auto getter = [tracks, with_latent = recorders.tracks_latent, shown = GlmmState{},
                 values = Eigen::VectorXd(std::ssize(names))](const State& state) mutable -> const Eigen::VectorXd& {
    show(state, shown.params);
    if (with_latent) {
      show(state, shown.latent);
    }
    double* out = values.data();
    for (auto& track : tracks) {
      out = track.copy(track.getter(shown), out);
    }
    return values;
  };
  return {std::move(names), false, std::move(getter)};
}

/// The recorders must outlive it.
inline Observer<std::function<void(const ChainState&, DrawPosition)>> joined_observers(const AnyRecorders& recorders) {
  return observe(std::function([&recorders](const ChainState& chain, DrawPosition position) {
    for (const auto& observer : recorders.observers) {
      observer(shown_state(chain), position);
    }
  }));
}

}  // namespace hybridscan::detail::engine
