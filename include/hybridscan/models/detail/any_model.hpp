#pragma once

// The door between the public models, which are templates over their policies, and the samplers, which are not.

#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/chains/draws.hpp>
#include <hybridscan/chains/options.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/chains/track.hpp>
#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/models/state.hpp>
#include <hybridscan/models/stored/stored_form.hpp>

namespace hybridscan::detail {

/// The recorder of a model's own variables.
template <class Params>
using Variables = Track<std::function<const Eigen::VectorXd&(const Params&)>>;

/// Gives each chain its own dispersed state.
using OpenStart = std::function<GlmmState(Engine&)>;

/// The track() and observe() arguments of fit(), without their types.
struct AnyRecorders {
  std::vector<Track<std::function<const Eigen::MatrixXd&(const GlmmState&)>>> tracks{};
  std::vector<std::function<void(const GlmmState&, DrawPosition)>> observers{};
  /// Showing the latent data costs a pass over the rows, which getters of the parameters do without.
  bool tracks_latent = false;

  template <class Getter>
  void add(const Track<Getter>& track) {
    const auto as_matrix = [getter = track.getter,
                            values = Eigen::MatrixXd()](const GlmmState& state) mutable -> const Eigen::MatrixXd& {
      const auto& value = tracked_value(getter, state);
      const auto [rows, columns] = shape_of(value);
      values.resize(rows, columns);
      write_numbers(value, values.data());
      return values;
    };
    using Value = decltype(tracked_value(std::declval<Getter&>(), GlmmState()));
    tracks.push_back({track.names, track.is_stem && Numbers<Value>, as_matrix});
    tracks_latent = tracks_latent || !std::invocable<Getter&, const GlmmParams&>;
  }

  template <class Callable>
  void add(const Observer<Callable>& observer) {
    observers.emplace_back([callable = observer.callable](const GlmmState& state, DrawPosition position) {
      (*callable)(state, position);
    });
  }
};

/// A bundled model with its samplers. The one implementation is engine::Model, which is slow to compile.
class AnyModel {
 public:
  virtual ~AnyModel() = default;

  [[nodiscard]] virtual const std::vector<std::string>& warnings() const = 0;
  /// Those, and what a fit adds to them.
  [[nodiscard]] virtual std::vector<std::string> warnings(const Draws& draws, const Summary& summary,
                                                          const Method& method) const = 0;
  [[nodiscard]] virtual const std::vector<std::string>& unjudged() const = 0;
  [[nodiscard]] virtual ResolvedPrior resolved_prior() const = 0;
  [[nodiscard]] virtual const StoredForm& form() const = 0;
  [[nodiscard]] virtual MissingSamplers missing() const = 0;
  [[nodiscard]] virtual Certificate certificate(const Method& method) const = 0;

  [[nodiscard]] virtual Conditionals conditionals() const = 0;
  [[nodiscard]] virtual OpenStart open_start() const = 0;
  [[nodiscard]] virtual Variables<GlmmParams> open_variables() const = 0;

  /// The chains go on from the `stored` run, if there is one, and keep its draws.
  [[nodiscard]] virtual Draws sample(const Options& options, const Method& method, const AnyRecorders& recorders,
                                     std::optional<StoredRun> stored) const = 0;
};

}  // namespace hybridscan::detail
