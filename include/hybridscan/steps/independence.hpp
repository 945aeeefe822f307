#pragma once

#include <concepts>
#include <functional>
#include <utility>

#include <hybridscan/steps/detail/independence_step.hpp>
#include <hybridscan/steps/slice.hpp>

namespace hybridscan {
namespace detail {

/// The independence step, with slice sampling as its sweep.
class IndependenceBesideSlice {
 public:
  static constexpr const char* name = "independence";

  template <class Target>
  void operator()(Eigen::VectorXd& u, double log_target, const Target& target, bool is_fixed, Engine& rng) {
    if (u.size() > independence::most_parameters) {
      refuse("independence: the value has ", u.size(), " entries, but at most ", independence::most_parameters,
             " can be fitted; split it into blocks, or use metropolis or slice");
    }
    const auto each_column = [&target](const MatrixView& points, VectorRef out) {
      for (Index k = 0; k < points.cols(); ++k) {
        out[k] = target(points.col(k));
      }
    };
    if (step_.has_turn(rng)) {
      step_.start_at(u, log_target);
      step_({.log_densities = each_column, .is_fixed = is_fixed}, rng);
      u = step_.point();
    } else {
      slice_(u, log_target, target, is_fixed, rng);
      if (step_.trial().is_watching()) {
        step_.watch(u, each_column, true, rng);
      }
    }
    // A trial may have failed only because the chain had not yet reached the posterior.
    if (retrials_.is_due() && step_.trial().tries() == 0 && !step_.trial().is_watching()) {
      step_ = {};
    }
  }

  [[nodiscard]] const Acceptance& acceptance() const { return step_.acceptance(); }

  void end_warmup() {
    constexpr double middling_share = 0.1;
    step_.end_warmup(middling_share);
    slice_.end_warmup();
    retrials_.end();
  }

  void save(Writer& out) const { out(step_, slice_, retrials_); }
  void load(Reader& in) { in(step_, slice_, retrials_); }

 private:
  independence::Step step_;
  CoordinateSlice slice_;
  Refits retrials_;
};

}  // namespace detail

/// Independence Metropolis with a skewed t that is fitted in warm-up, for up to 40 entries, with the arguments of
/// metropolis(). Where the density has one mode, its draws are nearly independent at one density each. It needs about
/// 200 iterations of warm-up. If they show that no candidate suits, it is slice(), and its acceptance rate is NaN.
template <std::copy_constructible Member, detail::DensityArgument LogDensity>
auto independence(Member member, LogDensity log_density, detail::Supports support = real_line) {
  return detail::DensityStep<detail::IndependenceBesideSlice, Member, LogDensity>(
      std::move(member), std::move(log_density), std::move(support));
}

/// The same on all the parameters.
template <std::copy_constructible LogDensity>
auto independence(LogDensity log_density, detail::Supports support = real_line) {
  return hybridscan::independence(std::identity(), std::move(log_density), std::move(support));
}

}  // namespace hybridscan
