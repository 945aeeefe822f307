#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/models/detail/any_model.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/stored/stored_prior.hpp>
#include <hybridscan/version.hpp>

namespace hybridscan::detail {

/// Runs a solver's chains on its own state, and shows that state to users in the data's units.
template <class Samplers>
class ModelOf final : public AnyModel {
  using S = typename Samplers::State;

 public:
  explicit ModelOf(Samplers samplers, StoredForm form = {}) : samplers_(std::move(samplers)), form_(std::move(form)) {}

  [[nodiscard]] const std::vector<std::string>& warnings() const override { return samplers_.warnings(); }
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& method) const override {
    return samplers_.warnings(summary, method);
  }
  [[nodiscard]] std::vector<std::string> unjudged() const override { return samplers_.unjudged(); }
  [[nodiscard]] ResolvedPrior resolved_prior() const override { return samplers_.definition().prior; }
  [[nodiscard]] const StoredForm& form() const override { return form_; }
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

  [[nodiscard]] Draws sample(const Options& options, const Method& method, const AnyRecorders& recorders,
                             std::optional<StoredRun> stored) const override {
    const AnyKernel<S> kernel = samplers_.kernel(method);
    const std::string tag = options.checkpoint.file.empty() ? "" : tag_of(kernel);
    const auto chains_from = [&](std::function<S(Engine&, int)> start_of_chain) {
      const std::function<S(Engine&)> next = [&, chain = options.first_chain](Engine& rng) mutable {
        return start_of_chain(rng, chain++);
      };
      ChainSet chains = start_chains(kernel, next, options, samplers_.variables(), joined_tracks(recorders),
                                     joined_observers(recorders));
      chains.label(tag.empty() ? "" : bytes_of(resolved_prior()), tag);
      return chains;
    };
    ChainSet chains = chains_from([&](Engine& rng, int chain) { return samplers_.start(rng, chain); });
    if (!stored) {
      return Driver(std::move(chains), options).run();
    }
    chains.match(*stored);
    if (!chains.all_agree(!tag.empty() && stored->tag == tag && chains.try_load_states(*stored))) {
      chains = chains_from([&](Engine& rng, int chain) { return rebuilt(*stored, chain, rng); });
      chains.match(*stored);
    }
    chains.take_draws(*stored);
    return Driver(std::move(chains), options, stored->position).run();
  }

 private:
  /// Tells the samplers that can load each other's states from all others. A change of the steps, of their
  /// coordinates, of what they store or of the processor's rounding shows in a few iterations from a fixed seed.
  [[nodiscard]] std::string tag_of(AnyKernel<S> kernel) const {
    Engine rng;
    S state = samplers_.start(rng, 1);
    kernel(state, rng);
    kernel(state, rng);
    std::string bytes;
    Writer out(bytes);
    out(state.params, state.latent);
    detail::save(kernel, out);
    Fingerprint hash;
    hash.add(static_cast<double>(bytes.size()));
    auto variables = samplers_.variables();
    hash.add_all(variables.getter(state.params));
    KernelReport steps;
    detail::report(kernel, steps);
    std::string tag = text(HYBRIDSCAN_VERSION, " ", hash.value());
    for (const auto& step : steps.steps) {
      tag += text(", ", step.name);
    }
    return tag;
  }

  /// A chain at its stored parameters, with latent data drawn given them; or a new one, if the run has none.
  S rebuilt(const StoredRun& stored, int chain, Engine& rng) const {
    // On its old stream the chain would soon repeat its old draws.
    rng = stored.kept() > 0 ? Engine(rng(), static_cast<std::uint64_t>(stored.kept())) : rng;
    S state = samplers_.start(rng, chain);
    if (stored.latest.empty()) {
      return state;
    }
    GlmmState work;
    GlmmState shown = show(state, true, work);
    const auto first = static_cast<std::size_t>((chain - stored.shape.first_chain) * stored.shape.variables);
    form_.layout.read(samplers_.variables().names, &stored.latest[first], shown);
    if constexpr (requires { samplers_.restore(shown, state, rng); }) {
      samplers_.restore(shown, state, rng);
      return state;
    } else {
      samplers_.reader()(shown.params, shown.latent, state);
      std::get<0>(samplers_.steps())(state.params, state.latent, rng);
      return state;
    }
  }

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
  StoredForm form_;
};

template <class Samplers>
std::shared_ptr<const AnyModel> model_of(Samplers samplers, StoredForm form) {
  return std::make_shared<const ModelOf<Samplers>>(std::move(samplers), std::move(form));
}

}  // namespace hybridscan::detail
