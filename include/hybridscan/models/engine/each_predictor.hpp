#pragma once

// A model with further predictors takes the same steps on each in turn, given the others.

#include <cstddef>
#include <functional>
#include <string>
#include <utility>

#include <hybridscan/models/engine/coupling.hpp>
#include <hybridscan/models/engine/step_list.hpp>

namespace hybridscan::detail::engine {

/// A kernel for one predictor's state, as a kernel for the model's.
class OnPredictor : public Composite<Kernel> {
 public:
  OnPredictor(const Layout& model, std::size_t place, Kernel kernel)
      : Composite(std::move(kernel)), place_(place), name_(model.predictor(place).definition->settings.name) {}

  void operator()(ChainState& chain, Engine& rng) { part<0>()(coupled(chain, place_, rng), rng); }

  void report(KernelReport& out) const {
    KernelReport own;
    Composite::report(own);
    for (const auto& [name, tally] : own.steps) {
      out.add_step(name_.empty() ? name : text(name_, ": ", name), tally);
    }
  }

  void split(const std::string& name, KernelParts<ChainState>& parts) {
    KernelParts<ChainState> own;
    part<0>().split(name, own);
    for (KernelPart<ChainState>& one : own) {
      one.run = [run = one.run, place = place_](ChainState& chain, Engine& rng) {
        run(coupled(chain, place, rng), rng);
      };
      parts.push_back(std::move(one));
    }
  }

 private:
  static ChainState& coupled(ChainState& chain, std::size_t place, Engine& rng) {
    couple(chain.params, place, rng);
    return place == 0 ? chain : static_cast<ChainState&>(chain.params.further[place - 1]);
  }

  std::size_t place_;
  std::string name_;
};

using PlanOfPredictor = std::function<Kernel(const Layout&)>;

/// The plan's kernel for each of the predictors from `first` to before `last`. The mean's comes at the end, so that its
/// state has the sigma that the scale's gives.
inline Steps on_predictors(const Layout& model, std::size_t first, std::size_t last, const PlanOfPredictor& plan) {
  Steps steps;
  for (std::size_t place = last; place-- > first;) {
    steps.add(OnPredictor(model, place, sequence(DropRunningCaches(), plan(model.predictor(place)))));
  }
  return steps;
}

inline Kernel on_each_predictor(const Layout& model, const PlanOfPredictor& plan) {
  return model.further.empty() ? plan(model) : Kernel(on_predictors(model, 0, model.further.size() + 1, plan));
}

}  // namespace hybridscan::detail::engine
