#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/detail/composite.hpp>
#include <hybridscan/steps/detail/independence_step.hpp>

namespace hybridscan::detail::independence {

/// A density over fewer rows than this is cheap.
inline constexpr Index many_rows = 5000;

/// The posterior of a few parameters, with the rest of the state integrated out.
template <class M, class S>
concept Marginal = requires(M& marginal, S& state, Eigen::VectorXd& values, Engine& rng) {
  // Whether densities are cheaper many at a time, and the share of sweeps beside a middling candidate.
  { M::in_batches } -> std::convertible_to<bool>;
  { M::sweep_share } -> std::convertible_to<double>;
  // Whether thousands of densities take no time that a user would notice.
  { marginal.is_cheap() } -> std::convertible_to<bool>;
  // The state's parameters as a point without bounds; and any values that are cheap to find and change with them.
  marginal.read(state, values);
  marginal.mark(state, values);
  // The log density of each column.
  requires std::convertible_to<std::reference_wrapper<M>, LogDensities>;
  // Gives the state this point if it has moved. It then draws what was integrated out, or marks that as undrawn.
  marginal.show(values, true, state, rng);
};

/// A sweep that mostly gives way to independence Metropolis on a marginal posterior, if warm-up finds that to suit.
/// Without a marginal it is the sweep, and stores no more than that.
template <class M, class Sweep>
class Collapsed : public Composite<Sweep> {
  using Base = Composite<Sweep>;

 public:
  Collapsed(std::optional<M> marginal, Sweep sweep, Step step = {})
      : Base(std::move(sweep)), marginal_(std::move(marginal)), step_(std::move(step)) {}

  [[nodiscard]] const CandidateTrial& trial() const { return step_.trial(); }
  /// Of the independent candidates alone.
  [[nodiscard]] const Acceptance& acceptance() const { return step_.acceptance(); }

  template <class S>
  requires Marginal<M, S>
  void operator()(S& state, Engine& rng) {
    if (marginal_ && step_.has_turn(rng)) {
      try_candidates(*marginal_, state, rng);
      return;
    }
    this->template part<0>()(state, rng);
    if (marginal_ && trial().is_watching()) {
      marginal_->read(state, point_);
      step_.watch(point_, std::ref(*marginal_), marginal_->is_cheap(), rng);
    }
  }

  void end_warmup() {
    step_.end_warmup(M::sweep_share);
    Base::end_warmup();
  }

  void save(Writer& out) const {
    Base::save(out);
    if (marginal_) {
      out(step_, mark_);
    }
  }

  void load(Reader& in) {
    Base::load(in);
    if (marginal_) {
      in(step_, mark_);
    }
  }

  template <class S>
  void split(const std::string& name, KernelParts<S>& parts) {
    if (marginal_ && trial().tries() > 0) {
      parts.push_back({name.empty() ? "the kernel" : name, std::ref(*this)});
    } else {
      detail::split(this->template part<0>(), name, parts);
    }
  }

 private:
  template <class S>
  void try_candidates(M& marginal, S& state, Engine& rng) {
    const Posterior posterior{std::ref(marginal), M::in_batches};
    marginal.mark(state, new_mark_);
    if (new_mark_.size() != mark_.size() || new_mark_ != mark_) {
      mark_ = new_mark_;
      marginal.read(state, point_);
      Eigen::Vector<double, 1> log_density;
      posterior.log_densities(point_, log_density);
      step_.start_at(point_, log_density[0]);
    }
    const bool moved = step_(posterior, rng);
    if (step_.can_move()) {
      marginal.show(step_.point(), moved, state, rng);
    }
    if (moved) {
      marginal.mark(state, mark_);
    }
  }

  std::optional<M> marginal_;
  Step step_;
  /// Of the state at the step's point.
  Eigen::VectorXd mark_;
  Eigen::VectorXd new_mark_;
  Eigen::VectorXd point_;
};

template <class M, class Sweep>
Collapsed(std::optional<M>, Sweep) -> Collapsed<M, Sweep>;

template <class M, class S>
AnyKernel<S> collapsed_onto(const std::optional<M>& marginal, const AnyKernel<S>& sweep) {
  return marginal ? AnyKernel<S>(Collapsed(marginal, sweep)) : sweep;
}

}  // namespace hybridscan::detail::independence
