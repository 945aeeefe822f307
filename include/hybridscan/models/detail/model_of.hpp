#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/models/detail/any_model.hpp>

namespace hybridscan::detail {

/// Runs a solver's chains on its own state, and shows that state to users in the data's units.
template <class Samplers>
class ModelOf final : public AnyModel {
  using S = typename Samplers::State;

 public:
  explicit ModelOf(Samplers samplers) : samplers_(std::move(samplers)) {}

  [[nodiscard]] const std::vector<std::string>& warnings() const override { return samplers_.warnings(); }
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& method) const override {
    return samplers_.warnings(summary, method);
  }
  [[nodiscard]] std::vector<std::string> unjudged() const override { return samplers_.unjudged(); }
  [[nodiscard]] std::string identity() const override { return samplers_.identity(); }
  [[nodiscard]] MissingSamplers missing() const override { return samplers_.missing(); }
  [[nodiscard]] Certificate certificate(const Method& method) const override { return samplers_.certificate(method); }

  [[nodiscard]] Conditionals conditionals() const override {
    if constexpr (requires { samplers_.conditionals(); }) {
      return samplers_.conditionals();
    } else {
      return conditionals_in_users_units(samplers_);
    }
  }

  [[nodiscard]] OpenStart start() const override { return start_in_users_units(samplers_); }

  [[nodiscard]] Variables<GlmmParams> variables() const override {
    if constexpr (requires { samplers_.open_variables(); }) {
      return samplers_.open_variables();
    } else {
      return variables_in_users_units(samplers_);
    }
  }

  [[nodiscard]] Draws sample(const Options& options, const Method& method,
                             const AnyRecorders& recorders) const override {
    const std::function<S(Engine&)> dispersed = [&, chain = options.first_chain](Engine& rng) mutable {
      return samplers_.start(rng, chain++);
    };
    return hybridscan::sample(samplers_.kernel(method), dispersed, options, samplers_.variables(),
                              joined_tracks(recorders), joined_observers(recorders));
  }

 private:
  /// `shown` is work space.
  const GlmmState& show(const S& state, bool with_latent, GlmmState& shown) const {
    if constexpr (std::same_as<S, GlmmState>) {
      return state;
    } else {
      samplers_.show(state.params, shown.params);
      if (with_latent) {
        samplers_.show(state, shown.latent);
      }
      return shown;
    }
  }

  [[nodiscard]] Track<std::function<const Eigen::VectorXd&(const S&)>> joined_tracks(
      const AnyRecorders& recorders) const {
    auto tracks = recorders.tracks;
    std::vector<std::string> names;
    if (!tracks.empty()) {
      Engine rng;
      const GlmmState example = start()(rng);
      for (auto& track : tracks) {
        auto getter = track.getter;
        track.settle_names(getter(example));
        append(names, track.names);
      }
    }
    auto getter = [this, tracks, with_latent = recorders.tracks_latent, work = GlmmState{},
                   values = Eigen::VectorXd(std::ssize(names))](const S& state) mutable -> const Eigen::VectorXd& {
      if (!tracks.empty()) {
        const GlmmState& shown = show(state, with_latent, work);
        double* out = values.data();
        for (auto& track : tracks) {
          out = track.copy(track.getter(shown), out);
        }
      }
      return values;
    };
    return {std::move(names), false, std::move(getter)};
  }

  [[nodiscard]] auto joined_observers(const AnyRecorders& recorders) const {
    return observe(std::function<void(const S&, DrawPosition)>([&](const S& state, DrawPosition position) {
      for (const auto& observer : recorders.observers) {
        GlmmState work;  // chains call this at the same time
        observer(show(state, true, work), position);
      }
    }));
  }

  Samplers samplers_;
};

template <class Samplers>
std::shared_ptr<const AnyModel> model_of(Samplers samplers) {
  return std::make_shared<const ModelOf<Samplers>>(std::move(samplers));
}

}  // namespace hybridscan::detail
