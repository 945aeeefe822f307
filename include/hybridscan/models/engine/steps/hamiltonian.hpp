#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

#include <hybridscan/models/engine/steps/block_candidate.hpp>
#include <hybridscan/models/engine/steps/usual_precisions.hpp>

namespace hybridscan::detail::engine {

/// A Hamiltonian step on one block of theta in a discrete family, with the surrogate's precision as its mass. Kicks of
/// tan(h / 2) about a drift of sin(h) turn any normal of that precision by exactly h. So a quarter turn is an
/// independent draw, and is cut into only as many leapfrog steps as the departure from the surrogate needs. The ratio
/// is exp(-the change in energy), with the true likelihood.
class Hamiltonian : public Tallied {
 public:
  static constexpr Declaration declared{
      .needs = part::surrogate | part::row_values | part::row_slopes | part::prior_variances,
      .integrates_out = part::weights,
      .leaves_stale = part::fit_but(part::rows)};

  struct Settings {
    std::size_t block = solver::ThetaPlan::whole;
    /// Otherwise the effects have no momentum, and follow their mean given the dense coefficients.
    bool frees_effects = false;
    /// If this is the number of sparse terms, the mass is that for their usual precisions while those are near.
    std::size_t usual_terms = 0;
  };

  explicit Hamiltonian(const Settings& settings)
      : frees_effects_(settings.frees_effects), candidate_(settings.block), usual_(settings.usual_terms) {}

  void operator()(State& state, Engine& rng) {
    constexpr double most_leapfrogs = 16;
    SchurSystem& system = factor_mass(state);
    // Now and then the steps are much finer, which frees a chain from a steep tail.
    const bool is_usual = draw_uniform(rng) > 0.02;
    const double leapfrogs = std::floor((is_usual ? 1 : 8) / share_of_turn_.value() + draw_uniform(rng));
    const double angle = std::numbers::pi / (2 * leapfrogs);
    const double kick = std::tan(angle / 2);

    const Eigen::VectorXd& gradient = candidate_.gradient;
    candidate_.start_at(state);
    candidate_.find_gradient(state, system, state.rows().current.slopes);
    momentum_.resize(frees_effects_ ? gradient.size() : candidate_.plan(state).dense);
    fill_normal(momentum_, rng);
    const auto energy = [&] { return momentum_.squaredNorm() / 2 + candidate_.penalty(state); };
    const double before = energy();
    double gain = 0;
    for (int i = 0; i < static_cast<int>(std::min(leapfrogs, most_leapfrogs)) && gradient.allFinite(); ++i) {
      momentum_ += kick * gradient.head(momentum_.size());
      drift_.setZero(gradient.size());
      drift_.head(momentum_.size()) = std::sin(angle) * momentum_;
      gain = candidate_.move(state, system, drift_);
      candidate_.find_gradient(state, system, state.rows().candidate.slopes);
      momentum_ += kick * gradient.head(momentum_.size());
    }
    const double log_ratio = gradient.allFinite() ? gain + before - energy() : -infinity;
    if (accept(log_ratio, rng)) {
      candidate_.accept(state);
    }
    if (is_usual) {
      share_of_turn_.observe(acceptance_probability(log_ratio));
    }
  }

  void end_warmup() {
    share_of_turn_.end_warmup();
    usual_.end_warmup();
  }
  void save(Writer& out) const { out(share_of_turn_, usual_); }
  void load(Reader& in) { in(share_of_turn_, usual_); }

 private:
  SchurSystem& factor_mass(State& state) {
    auto& precisions = state.working.precisions;
    usual_.observe(precisions);
    if (!usual_.are_near(precisions)) {
      return candidate_.factor(state);
    }
    precisions.swap(usual_.means);
    SchurSystem& system = candidate_.factor(state);
    precisions.swap(usual_.means);
    return system;
  }

  bool frees_effects_;
  BlockCandidate candidate_;
  UsualPrecisions usual_;
  /// Of the quarter turn, in one leapfrog step.
  AdaptiveScale share_of_turn_{{.initial = 1, .target = 0.7, .least = 6e-6, .most = 1}};
  Eigen::VectorXd momentum_;
  Eigen::VectorXd drift_;
};

}  // namespace hybridscan::detail::engine
