#pragma once

// Takes the engine's kernels through check_sampler, which tests each named step together with what it redraws. States
// and data are simulated in the data's units, so the change of coordinates is under test too.

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/chains/check_sampler.hpp>
#include <hybridscan/models/engine/marginals/collapsed.hpp>
#include <hybridscan/models/engine/model.hpp>

#include "support/statistics.hpp"

namespace joint {

namespace engine = hs::detail::engine;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

inline std::string faults_of(const hs::CheckReport& report) {
  std::string failed;
  for (const auto& fault : report.faults) {
    failed += fault.part + ": " + fault.reason + "\n";
  }
  return failed;
}

/// A kernel that must keep the joint distribution.
struct Case {
  std::string name;
  std::function<hs::CheckReport(std::int64_t replicates)> check;
  std::int64_t replicates = 12'000;
};

inline void check_all(const std::vector<Case>& cases) {
  for (const Case& one : cases) {
    CAPTURE(one.name);
    CHECK(faults_of(one.check(one.replicates)) == "");
  }
}

/// Independence Metropolis alone. Its candidate depends on the data only, and has a skew that is wrong, so that the
/// acceptance step has work to do.
template <class Marginal>
engine::Kernel only_on(const engine::Layout& layout, Index size) {
  namespace independence = hs::detail::independence;
  Marginal marginal = Marginal::of(layout).value();
  independence::Candidate candidate(VectorXd::Zero(size), 0.7 * MatrixXd::Identity(size, size));
  for (int round = 0; round < 2; ++round) {
    const auto found = independence::quadratic_fit(std::ref(marginal), candidate);
    candidate = found ? found->candidate : candidate;
  }
  candidate.skew = VectorXd::LinSpaced(independence::skew_terms(size), 0.1, -0.05);
  const engine::Kernel no_sweep = [](engine::ChainState& /*chain*/, hs::Engine& /*rng*/) {
    throw std::logic_error("the sweep has run");
  };
  return hs::named(Marginal::name,
                   independence::Collapsed(std::optional(marginal), no_sweep, independence::Step(candidate, 4)));
}

class Simulator {
 public:
  Simulator() = default;
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;
  virtual ~Simulator() = default;

  /// Each replicate changes its response.
  std::shared_ptr<engine::Layout> layout;

  [[nodiscard]] engine::Model model() const { return {layout, {}}; }

  [[nodiscard]] hs::CheckReport check(hs::Sampler sampler, std::int64_t replicates) const {
    return check(model().kernel({sampler, 0.4}), replicates);
  }

  [[nodiscard]] hs::CheckReport check(const engine::Kernel& kernel, std::int64_t replicates) const {
    return check_each<engine::ChainState>([&](const VectorXd& /*y*/) { return kernel; }, replicates);
  }

  template <class Marginal>
  [[nodiscard]] hs::CheckReport check_marginal(Index size, std::int64_t replicates) const {
    return check_each<engine::ChainState>([&](const VectorXd& /*y*/) { return only_on<Marginal>(*layout, size); },
                                          replicates);
  }

  /// Of a kernel that is made anew for each response, on the engine's state or on the users'.
  template <class S>
  [[nodiscard]] hs::CheckReport check_each(const std::function<hs::AnyKernel<S>(const VectorXd&)>& make,
                                           std::int64_t replicates) const {
    VectorXd y;  // some latent data are made from the response, so the two are drawn together
    const auto draw_both = [&](hs::Engine& rng) {
      hs::GlmmState state = draw(y, rng);
      if constexpr (std::same_as<S, hs::GlmmState>) {
        return state;
      } else {
        return chain_at(state, rng);
      }
    };
    return hs::check_sampler(
        make, draw_both, [&](const S& /*state*/, hs::Engine& /*rng*/) { return y; },
        {.replicates = replicates, .false_alarm_rate = 1e-5},
        hs::track("watched",
                  [&](const S& state, const VectorXd& response) { return watched(shown(state), response); }));
  }

 protected:
  /// Draws a state and a response from their joint distribution, and gives the layout that response.
  virtual hs::GlmmState draw(VectorXd& y, hs::Engine& rng) const = 0;
  [[nodiscard]] virtual VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const = 0;

  void copy_response_to_panels() const {
    if (layout->panels) {
      layout->panels->data.panel(0).rightCols<1>() = layout->design.response.head(layout->rows());
    }
  }

  /// What a warm-up has left in the state.
  std::optional<hs::detail::Surrogate> surrogate_;
  std::optional<engine::SweepSchedule> schedule_;
  bool watches_latent_ = true;

 private:
  [[nodiscard]] engine::ChainState chain_at(const hs::GlmmState& given, hs::Engine& rng) const {
    engine::State state(layout);
    engine::read(given.params, given.latent, state);
    state.surrogate = surrogate_.value_or(state.surrogate);
    if (schedule_) {
      state.projection.value().schedule = *schedule_;
    }
    state.viewer_seed = rng();
    return {std::move(state)};
  }

  static const hs::GlmmState& shown(const hs::GlmmState& state) { return state; }

  [[nodiscard]] hs::GlmmState shown(const engine::ChainState& chain) const {
    hs::GlmmState state;
    engine::show(chain.params, state.params);
    if (layout->responses && watches_latent_) {  // no viewer draws these
      engine::State drawn = chain.params;
      hs::Engine rng(drawn.viewer_seed);
      for (std::size_t k = 0; k < layout->coupled(); ++k) {
        if (drawn.predictor(k).is_stale(engine::part::latent_data)) {
          engine::couple(drawn, k, rng);
          engine::provide(drawn.predictor(k), engine::part::latent_data, rng);
        }
      }
      engine::show(drawn, state.latent);
    } else {
      engine::show(chain.params, state.latent);
    }
    return state;
  }
};

}  // namespace joint
