#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/detail/views.hpp>
#include <hybridscan/models/engine/modes/warning.hpp>
#include <hybridscan/models/engine/open_conditionals.hpp>
#include <hybridscan/models/engine/plan.hpp>
#include <hybridscan/models/engine/start.hpp>
#include <hybridscan/models/engine/theorems/theorem2.hpp>
#include <hybridscan/models/engine/theorems/theorem_a.hpp>
#include <hybridscan/models/engine/theorems/theorem_b.hpp>

namespace hybridscan::detail::engine {

/// A definition with its samplers, and what is proved of them.
class Model {
 public:
  using State = ChainState;

  Model(std::shared_ptr<const Layout> layout, Variables<GlmmParams> variables, std::vector<std::string> unjudged = {})
      : layout_(std::move(layout)),
        variables_(std::move(variables)),
        unjudged_(std::move(unjudged)),
        fast_(std::make_shared<const FastKernel>(*layout_)),
        warnings_(definition().warnings) {
    if (!layout_->panels) {
      own_proof_ = layout_->responses ? theorem_b(definition()) : theorem_a(definition());
    }
    append(warnings_, rival_mode_warnings(*layout_));
    append(warnings_, missing_jump_warnings(*layout_));
  }

  [[nodiscard]] const Definition& definition() const { return *layout_->definition; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::vector<std::string>& unjudged() const { return unjudged_; }
  [[nodiscard]] MissingSamplers missing() const { return missing_samplers(*layout_); }
  [[nodiscard]] Conditionals conditionals() const { return open_conditionals(layout_); }
  [[nodiscard]] Variables<GlmmParams> open_variables() const { return variables_; }
  [[nodiscard]] ChainState start(Engine& rng, int chain = 1) const { return engine::start(layout_, chain, rng); }

  /// The model's own, and what a fit adds to them.
  [[nodiscard]] std::vector<std::string> warnings(const Summary& summary, const Method& method) const {
    std::vector<std::string> found = warnings_;
    append(found, definition::fit_warnings(definition(), summary));
    if (method.sampler != Sampler::automatic) {
      append(found, cancelling_column_warnings(*layout_));
    }
    return found;
  }

  [[nodiscard]] Certificate certificate(const Method& method) const {
    missing().require(method);
    Certificate certificate = layout_->panels ? theorem2(definition(), method.sampler) : without_paper_theorem();
    certificate.own_proof = own_proof_;
    certificate.safeguard = method.sampler == Sampler::automatic ? safeguard() : std::nullopt;
    return certificate;
  }

  /// The layout must outlive it, as it does while a state of the model exists.
  [[nodiscard]] Kernel kernel(const Method& method) const {
    missing().require(method);
    if (method.sampler != Sampler::automatic) {
      return sequence(DropRunningCaches(), scan(*layout_, method));
    }
    const auto guard = safeguard();
    if (!guard) {
      return sequence(DropRunningCaches(), fast_->kernel);
    }
    const Steps certified = scan(*layout_, {guard->kernel, method.variance_probability});
    return sequence(DropRunningCaches(), safeguarded(fast_->kernel, certified, guard->probability));
  }

  [[nodiscard]] Variables<engine::State> variables() const {
    return {variables_.names, false,
            [getter = variables_.getter,
             shown = GlmmParams()](const engine::State& state) mutable -> const Eigen::VectorXd& {
              write_parameters(state, shown);
              return getter(shown);
            }};
  }

  static void show(const engine::State& state, GlmmParams& params) { engine::show(state, params); }
  static void show(const ChainState& chain, GlmmLatent& latent) { engine::show(chain.params, latent); }

  /// Gives a chain these parameters, and draws its latent data given them.
  void restore(const GlmmState& shown, ChainState& chain, Engine& rng) const {
    read(shown.params, shown.latent, chain.params);
    latent_block (*layout_)(chain, rng);
  }

 private:
  /// The scan takes about a fiftieth of the time, or of the iterations if that is less. A discrete family has it only
  /// where a proof needs it, and forms its weighted sums afresh each time.
  [[nodiscard]] std::optional<Certificate::Safeguard> safeguard() const {
    constexpr Index many_rows = 200;
    const solver::ThetaPlan& plan = layout_->plan.value();
    double relative_speed = 2 * plan.whole_probability;
    if (const auto& projection = layout_->projection) {
      relative_speed = projection->costs.of_iteration(1) / (projection->costs.overhead + projection->costs.draw / 2);
    } else if (layout_->responses) {
      if (!own_proof_.value().applies()) {
        return std::nullopt;
      }
      relative_speed = 2 * plan.parts_cost / plan.blocks[solver::ThetaPlan::whole].cost(layout_->design, false);
    }
    const bool is_rare = fast_->has_marginal && (!layout_->panels || layout_->rows() >= many_rows);
    const bool draws_at_once = layout_->panels || (layout_->responses && fast_->has_marginal);
    return Certificate::Safeguard{
        has_move_before_sigma(*layout_) ? Sampler::hss : Sampler::hs,
        (is_rare ? independence::safeguard_probability : 0.02) * (draws_at_once ? 1 : std::min(1.0, relative_speed))};
  }

  std::shared_ptr<const Layout> layout_;
  Variables<GlmmParams> variables_;
  std::vector<std::string> unjudged_;
  /// Each chain gets a copy of it.
  std::shared_ptr<const FastKernel> fast_;
  std::optional<Certificate::OwnProof> own_proof_;
  std::vector<std::string> warnings_;
};

}  // namespace hybridscan::detail::engine
