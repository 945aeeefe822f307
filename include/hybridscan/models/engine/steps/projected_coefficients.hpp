#pragma once

// theta in a projected model. The shrunk coefficients and the effects are drawn with the unshrunk coefficients
// integrated out, and then those are drawn given them. tau = G v is a shrunk coefficient's variance over sigma^2.

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>

#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/models/gaussian/site_sweeps.hpp>

namespace hybridscan::detail::engine {

inline void find_log_tau(const State& state, Eigen::VectorXd& log_tau) {
  log_tau = state.latent.log_locals.array() + std::log(state.global_variance);
}

/// Each site's prior sd over sigma.
inline void find_site_scales(const State& state, const Eigen::VectorXd& log_tau, Eigen::VectorXd& scales) {
  const ProjectedLayout& layout = state.layout().projection.value();
  scales.resize(layout.design.size());
  exp_entries(log_tau, scales.head(log_tau.size()), 0.5);
  for (std::size_t i = 0; i < layout.terms.size(); ++i) {
    const auto [first, count] = layout.terms[i];
    scales.segment(first, count).setConstant(std::sqrt(state.covariances[i](0, 0)) / state.sigma);
  }
}

inline void draw_unshrunk(State& state, Engine& rng) {
  state.layout().projection.value().design.draw_unshrunk(state.sites(), state.sigma, state.unshrunk(), rng);
}

/// An exact draw of all of theta. With S the sites' prior sds over sigma and W their projected columns, the sites are
/// N(S A^-1 S W'y, sigma^2 S A^-1 S), where A = I + S W'W S.
class ProjectedCoefficientDraw {
 public:
  static constexpr Declaration declared{.leaves_stale = part::fit};

  void operator()(State& state, Engine& rng) {
    find_log_tau(state, log_tau_);
    find_site_scales(state, log_tau_, scales_);
    state.projection.value().draw(state.layout().projection.value(), scales_, state.sigma, standardized_, rng);
    state.sites() = scales_.cwiseProduct(standardized_);
    projected::find_log_squares(log_tau_, standardized_.head(log_tau_.size()), state.working.log_squares);
    draw_unshrunk(state, rng);
  }

 private:
  Eigen::VectorXd log_tau_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd standardized_;
};

/// Takes a step with the probability that the schedule gives to whole draws.
class OnSchedule : public Composite<Kernel> {
 public:
  using Composite::Composite;

  void operator()(ChainState& chain, Engine& rng) {
    if (draw_uniform(rng) < chain.params.projection.value().schedule.draw_probability) {
      part<0>()(chain, rng);
    }
  }

  void split(const std::string& name, KernelParts<ChainState>& parts) { detail::split(part<0>(), name, parts); }
};

/// Sweeps over the sites. At each, a candidate for tau comes from its prior and is judged by the likelihood
///   (1 + n tau)^(-1/2) exp(k b^2 / (2 sigma^2)),  with n = x'x, b = x'(r + x beta) and k = tau / (1 + n tau),
/// and then beta ~ N(k b, k sigma^2). How well the sweeps mix in warm-up sets the schedule.
class SiteSweepStep {
 public:
  static constexpr Declaration declared{.needs = part::projected_fit,
                                        .leaves_stale = part::fit_but(part::projected_fit) | part::prior_variances};

  explicit SiteSweepStep(const Layout& model)
      : sweeps_(model.projection.value(), model.projection.value().costs.most_sweeps()),
        mixing_(model.coordinates.size),
        before_(model.coordinates.size),
        after_(model.coordinates.size) {}

  void operator()(State& state, Engine& rng) {
    const ProjectedLayout& layout = state.layout().projection.value();
    if (phase_ == Phase::warmup) {
      watch(state, before_);
    } else if (std::exchange(phase_, Phase::tuned) == Phase::ended && mixing_.is_known()) {
      state.projection.value().schedule =
          SweepSchedule::tuned(layout.costs, mixing_.longest(), layout.shape.size() / layout.shape.rows);
    }
    sweep(state, rng);
    // One level at a time, these would take about as many sweeps as a level has rows, and hold back the intercept.
    for (const auto& [term, direction] : layout.unseen) {
      auto effects = state.sites().segment(layout.terms[term].first, direction.size());
      effects += (std::sqrt(state.covariances[term](0, 0)) * standard_normal(rng) - effects.dot(direction)) * direction;
    }
    draw_unshrunk(state, rng);
    if (phase_ == Phase::warmup) {
      watch(state, after_);
      mixing_.add(before_, after_);
    }
  }

  void end_warmup() { phase_ = phase_ == Phase::warmup ? Phase::ended : phase_; }
  void save(Writer& out) const { out(phase_, mixing_); }
  void load(Reader& in) { in(phase_, mixing_); }

 private:
  enum class Phase { warmup, ended, tuned };

  /// The sites, and the part of each unshrunk coefficient that they decide.
  static void watch(State& state, Eigen::VectorXd& values) {
    values << state.layout().projection.value().unshrunk_slopes.lazyProduct(state.sites()), state.sites();
  }

  void sweep(State& state, Engine& rng) {
    const SweepSchedule& schedule = state.projection.value().schedule;
    const double log_g = std::log(state.global_variance);
    candidates_.resize(state.layout().shrunk(), schedule.sweeps);
    state.with_shrinkage([&](const auto& prior) {
      prior.fill_log_mixing({candidates_.data(), static_cast<std::size_t>(candidates_.size())}, rng);
    });
    candidates_.array() += log_g;
    find_log_tau(state, log_tau_);
    find_site_scales(state, log_tau_, scales_);
    sweeps_({state.sites(), state.working.log_squares, log_tau_},
            {candidates_, scales_, state.sigma, schedule.site_correlation}, state.projection.value().sums, rng);
    state.latent.log_locals = log_tau_.array() - log_g;
  }

  projected::SiteSweeps sweeps_;
  Phase phase_ = Phase::warmup;
  MixingTime mixing_;
  Eigen::VectorXd before_;
  Eigen::VectorXd after_;
  Eigen::MatrixXd candidates_;
  Eigen::VectorXd log_tau_;
  Eigen::VectorXd scales_;
};

}  // namespace hybridscan::detail::engine
