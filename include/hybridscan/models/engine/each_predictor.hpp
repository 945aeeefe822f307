#pragma once

// A model with further predictors takes the same steps on each in turn, given the others.

#include <cmath>
#include <cstddef>
#include <functional>
#include <string>
#include <utility>

#include <hybridscan/models/engine/step_list.hpp>
#include <hybridscan/models/engine/steps/variances.hpp>

namespace hybridscan::detail::engine {

/// The rows that the categories' priors share, with a column for each category but the one at `place`. `eta_of` gives a
/// predictor's rows.
template <class EtaOf>
PriorRows::Peers peers_of(const Layout& model, std::size_t place, const EtaOf& eta_of) {
  if (model.shared_rows == 0) {
    return {};
  }
  Eigen::MatrixXd rows(model.shared_rows, static_cast<Index>(model.coupled()) - 1);
  for (std::size_t k = 0, column = 0; k < model.coupled(); ++k) {
    if (k != place) {
      rows.col(static_cast<Index>(column++)) = eta_of(k).segment(model.rows(), model.shared_rows);
    }
  }
  return PriorRows::Peers(rows);
}

/// Shrunk coefficients that scale with sigma take its geometric mean, so each side needs something of the other.
inline void share_mean_sigma(State& mean, Engine& rng) {
  const Layout& layout = mean.layout();
  if (layout.definition->likelihood.kind == ResponseKind::continuous && layout.shrunk() > 0 &&
      layout.scales_with_sigma) {
    State& scale = mean.predictor(1);
    MeanSigma& sigma = scale.rows().others.sigma;
    provide(scale, part::eta, rng);
    mean.sigma = std::exp(sigma.log_at(scale.eta.tail(sigma.gradient.size())));
    mean.leave_stale(part::prior_variances);
    const ShrunkSums sums(mean);
    sigma.coefficients = sums.count;
    sigma.squares = sums.squares / mean.global_variance;
  }
}

/// Tells one predictor where the others of its likelihood are.
inline void couple(State& mean, std::size_t place, Engine& rng) {
  const Layout& model = mean.layout();
  if (model.coupled() == 1 || place >= model.coupled()) {
    return;
  }
  State& own = mean.predictor(place);
  OtherPredictors& others = own.rows().others;
  for (std::size_t k = 0; k < model.coupled(); ++k) {
    if (k != place) {
      provide(mean.predictor(k), part::eta, rng);
      others.etas.col(static_cast<Index>(k)) = mean.predictor(k).eta.head(model.rows());
    }
  }
  if (place > 0) {
    others.family = mean.rows().family.family;
  }
  own.rows().prior_rows.peers =
      peers_of(model, place, [&](std::size_t k) -> const Eigen::VectorXd& { return mean.predictor(k).eta; });
  share_mean_sigma(mean, rng);
  own.leave_stale(part::caches | part::weights);
}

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
