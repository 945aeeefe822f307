#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/detail/any_model.hpp>
#include <hybridscan/models/engine/modes/warning.hpp>
#include <hybridscan/models/engine/open_conditionals.hpp>
#include <hybridscan/models/engine/plan.hpp>
#include <hybridscan/models/engine/quantile_adjustment.hpp>
#include <hybridscan/models/engine/resume.hpp>
#include <hybridscan/models/engine/start.hpp>
#include <hybridscan/models/engine/theorems/theorem2.hpp>
#include <hybridscan/models/engine/theorems/theorem_a.hpp>
#include <hybridscan/models/engine/theorems/theorem_b.hpp>
#include <hybridscan/models/stored/stored_prior.hpp>

namespace hybridscan::detail::engine {

/// A definition with its samplers, and what is proved of them.
class Model final : public AnyModel {
 public:
  using State = ChainState;

  Model(std::shared_ptr<const Layout> layout, Variables<GlmmParams> variables, std::vector<std::string> unjudged = {},
        StoredForm form = {})
      : layout_(std::move(layout)),
        variables_(std::move(variables)),
        unjudged_(std::move(unjudged)),
        form_(std::move(form)),
        fast_(std::make_shared<const FastKernel>(fast_kernel(*layout_))),
        warnings_(definition().warnings) {
    if (!layout_->panels && has_theory()) {
      own_proof_ = layout_->responses ? theorem_b(definition()) : theorem_a(definition());
      if (!definition().stated.are_conjugate()) {
        own_proof_->conditions.push_back({"a prior that is stated must be a normal one on a coefficient", false});
      }
    }
    if (!definition().settings.prior_only) {
      append(warnings_, rival_mode_warnings(*layout_));
      append(warnings_, missing_jump_warnings(*layout_));
    }
  }

  [[nodiscard]] const Definition& definition() const { return *layout_->definition; }
  [[nodiscard]] const std::vector<std::string>& warnings() const override { return warnings_; }
  [[nodiscard]] const std::vector<std::string>& unjudged() const override { return unjudged_; }
  [[nodiscard]] ResolvedPrior resolved_prior() const override { return definition().prior; }
  [[nodiscard]] const StoredForm& form() const override { return form_; }
  [[nodiscard]] MissingSamplers missing() const override { return missing_samplers(*layout_); }
  [[nodiscard]] Conditionals conditionals() const override { return open_conditionals(layout_); }
  [[nodiscard]] Variables<GlmmParams> open_variables() const override { return variables_; }
  [[nodiscard]] ChainState start(Engine& rng, int chain = 1) const { return engine::start(layout_, chain, rng); }

  [[nodiscard]] OpenStart open_start() const override {
    return
        [layout = layout_, chain = 0](Engine& rng) mutable { return shown_state(engine::start(layout, ++chain, rng)); };
  }

  /// The model's own, and what a fit adds to them.
  [[nodiscard]] std::vector<std::string> warnings(const Draws& draws, const Summary& summary,
                                                  const Method& method) const override {
    std::vector<std::string> found = warnings_;
    append(found, definition::fit_warnings(definition(), draws, summary, form_.layout.blocks));
    if (method.sampler != Sampler::automatic) {
      append(found, cancelling_column_warnings(*layout_));
    }
    return found;
  }

  [[nodiscard]] Certificate certificate(const Method& method) const override {
    missing().require(method);
    if (!has_theory()) {
      return {"", {{"the model must have one predictor, and be given its data", false}}};
    }
    Certificate certificate = layout_->panels ? theorem2(definition(), method.sampler) : without_paper_theorem();
    certificate.own_proof = own_proof_;
    certificate.safeguard = method.sampler == Sampler::automatic ? safeguard() : std::nullopt;
    return certificate;
  }

  /// The layout must outlive it, as it does while a state of the model exists.
  [[nodiscard]] Kernel kernel(const Method& method) const {
    missing().require(method);
    if (method.sampler != Sampler::automatic) {
      return sequence(DropRunningCaches(),
                      on_each_predictor(*layout_, [&](const Layout& one) { return scan(one, method); }));
    }
    const auto guard = has_theory() ? safeguard() : std::nullopt;
    if (!guard) {
      return sequence(DropRunningCaches(), fast_->kernel);
    }
    const Steps certified = scan(*layout_, {guard->kernel, method.variance_probability});
    return sequence(DropRunningCaches(), safeguarded(fast_->kernel, certified, guard->probability));
  }

  [[nodiscard]] Variables<engine::State> variables() const { return variables_of_state(variables_); }

  [[nodiscard]] Draws sample(const Options& options, const Method& method, const AnyRecorders& recorders,
                             std::optional<StoredRun> stored) const override {
    Draws draws = run_chains(options, method, recorders, std::move(stored));
    if (definition().adjusts_quantile()) {
      QuantileAdjustment(*layout_, form_.layout, variables_.names, draws).apply(draws);
    }
    return draws;
  }

 private:
  /// Whether any theorem could bear on it.
  [[nodiscard]] bool has_theory() const { return layout_->further.empty() && !definition().settings.prior_only; }

  [[nodiscard]] Draws run_chains(const Options& options, const Method& method, const AnyRecorders& recorders,
                                 std::optional<StoredRun> stored) const {
    const Kernel steps = kernel(method);
    Engine probe;
    const std::string tag = options.checkpoint.file.empty() ? "" : tag_of(steps, start(probe), variables(), probe);
    const auto chains_from = [&](const StoredRun* run) {
      auto next = [&, chain = options.first_chain](Engine& rng) mutable {
        return run == nullptr ? start(rng, chain++) : restart(*run, chain++, rng);
      };
      ChainSet chains = start_chains(steps, next, options, variables(), joined_tracks(recorders, open_start()),
                                     joined_observers(recorders));
      chains.label(tag.empty() ? "" : bytes_of(definition().prior), tag);
      return chains;
    };
    ChainSet chains = chains_from(nullptr);
    if (!stored) {
      return Driver(std::move(chains), options).run();
    }
    chains.match(*stored);
    if (!chains.all_agree(!tag.empty() && stored->tag == tag && chains.try_load_states(*stored))) {
      chains = chains_from(&*stored);
      chains.match(*stored);
    }
    chains.take_draws(*stored);
    return Driver(std::move(chains), options, stored->position).run();
  }

  /// A chain at its stored parameters; or a new one, if the run has none.
  ChainState restart(const StoredRun& run, int number, Engine& rng) const {
    // On its old stream the chain would soon repeat its old draws.
    rng = run.kept() > 0 ? Engine(rng(), static_cast<std::uint64_t>(run.kept())) : rng;
    ChainState chain = start(rng, number);
    if (!run.latest.empty()) {
      const auto first = static_cast<std::size_t>((number - run.shape.first_chain) * run.shape.variables);
      rebuild(chain, form_.layout, variables_.names, &run.latest[first], rng);
    }
    return chain;
  }

  /// The scan takes about a fiftieth of the time, or of the iterations if that is less. A discrete family has it only
  /// where a proof needs it, and forms its weighted sums afresh each time.
  [[nodiscard]] std::optional<Certificate::Safeguard> safeguard() const {
    constexpr Index many_rows = 200;
    // A scan costs many steps on a marginal, so beside them it is rare: 8 times in 4 chains of 1,000 draws.
    constexpr double beside_marginal = 0.002;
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
        (is_rare ? beside_marginal : 0.02) * (draws_at_once ? 1 : std::min(1.0, relative_speed))};
  }

  std::shared_ptr<const Layout> layout_;
  Variables<GlmmParams> variables_;
  std::vector<std::string> unjudged_;
  StoredForm form_;
  /// Each chain gets a copy of it.
  std::shared_ptr<const FastKernel> fast_;
  std::optional<Certificate::OwnProof> own_proof_;
  std::vector<std::string> warnings_;
};

}  // namespace hybridscan::detail::engine
