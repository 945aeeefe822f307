#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <utility>

#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/steps/detail/tuning.hpp>

namespace hybridscan::detail::independence {

/// Fitting takes the square of this many densities, and beyond it a posterior is seldom near enough to a t.
inline constexpr Index most_parameters = 40;

/// A density over fewer rows than this is cheap.
inline constexpr Index many_rows = 5000;

/// A scan costs many of these steps, so beside them the safeguard is rare: 8 times in 4 chains of 1,000 draws.
inline constexpr double safeguard_probability = 0.002;

/// The posterior of a few parameters, with the rest of the state integrated out.
template <class M, class S>
concept Marginal = requires(M& marginal, S& state, Eigen::VectorXd& values, double* out, Engine& rng) {
  // Whether densities are cheaper many at a time, and the share of sweeps beside a middling candidate.
  { M::in_batches } -> std::convertible_to<bool>;
  { M::sweep_share } -> std::convertible_to<double>;
  // Whether thousands of densities take no time that a user would notice.
  { marginal.is_cheap() } -> std::convertible_to<bool>;
  // The state's parameters as a point without bounds; and any values that are cheap to find and change with them.
  marginal.read(state, values);
  marginal.mark(state, values);
  marginal(out, Index{}, Index{}, out);
  // Gives the state this point if it has moved. It then draws what was integrated out, or marks that as undrawn.
  marginal.show(values, true, state, rng);
};

/// A sweep that mostly gives way to independence Metropolis on a marginal posterior, if warm-up finds that to suit.
/// Without a marginal it is the sweep, and stores no more than that.
template <class M, class Sweep>
class Collapsed {
 public:
  Collapsed(std::optional<M> marginal, Sweep sweep, Step step = {}, Tuning tuning = {})
      : marginal_(std::move(marginal)), sweep_(std::move(sweep)), step_(std::move(step)), tuning_(std::move(tuning)) {}

  [[nodiscard]] const Tuning& tuning() const { return tuning_; }

  template <class S>
  requires Marginal<M, S>
  void operator()(S& state, Engine& rng) {
    if (marginal_ && tuning_.tries() > 0 && draw_uniform(rng) >= tuning_.sweep_share()) {
      walk(*marginal_, state, rng);
      return;
    }
    sweep_(state, rng);
    if (marginal_ && tuning_.is_watching()) {
      marginal_->read(state, values_);
      tuning_.watch(values_, std::ref(*marginal_), marginal_->is_cheap(), step_, rng);
    }
  }

  void end_warmup() {
    tuning_.end_warmup(M::sweep_share);
    detail::end_warmup(sweep_);
  }

  void save(Writer& out) const {
    detail::save(sweep_, out);
    if (marginal_) {
      out(step_, tuning_, mark_);
    }
  }

  void load(Reader& in) {
    detail::load(sweep_, in);
    if (marginal_) {
      in(step_, tuning_, mark_);
    }
  }

 private:
  template <class S>
  void walk(M& marginal, S& state, Engine& rng) {
    const LogDensities posterior = std::ref(marginal);
    marginal.mark(state, values_);
    if (!are_equal(values_, mark_)) {
      mark_ = values_;
      marginal.read(state, values_);
      step_.start_at(values_, posterior);
    }
    const double held = step_.log_weight();
    if (!std::isfinite(held)) {  // no candidate leads here, so none may lead away
      tuning_.weigh(not_a_number, not_a_number);
      return;
    }
    bool moved = false;
    for (std::int64_t i = 0; i < tuning_.tries(); ++i) {
      moved = step_(posterior, M::in_batches, rng) || moved;
    }
    tuning_.weigh(held, step_.last_log_weight());
    marginal.show(step_.point(), moved, state, rng);
    if (moved) {
      marginal.mark(state, mark_);
    }
  }

  std::optional<M> marginal_;
  Sweep sweep_;
  Step step_;
  Tuning tuning_;
  /// Of the state at the step's point.
  Eigen::VectorXd mark_;
  Eigen::VectorXd values_;
};

template <class M, class Sweep>
Collapsed(std::optional<M>, Sweep) -> Collapsed<M, Sweep>;

template <class M, class S>
AnyKernel<S> collapsed_onto(const std::optional<M>& marginal, const AnyKernel<S>& sweep) {
  return marginal ? AnyKernel<S>(Collapsed(marginal, sweep)) : sweep;
}

}  // namespace hybridscan::detail::independence
