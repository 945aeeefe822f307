#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/detail/stated_kernel.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/random/distributions/discrete.hpp>

namespace hybridscan::detail {

template <class S>
using Relabelling = std::function<void(S&)>;

/// A kernel for the posterior given that its first blocks have their values at a point. It takes the other parts in
/// order, and undoes a hand-written step that moves one of those values. Then it draws among the relabellings of all
/// else.
template <class K, class S>
class ReducedRun {
 public:
  ReducedRun(const K& kernel, LogJoint<S> log_joint, S point)
      : stated_(kernel), log_joint_(std::move(log_joint)), point_(std::move(point)) {
    for (std::size_t i = 0; i < parts().size(); ++i) {
      if (parts()[i].law) {
        (parts()[i].is_latent ? latents_ : blocks_).push_back({i, parts()[i].law(point_)});
      }
    }
  }

  [[nodiscard]] std::size_t blocks() const { return blocks_.size(); }
  void end_warmup() { detail::end_warmup(stated_.kernel); }

  /// Holds this many blocks. Of the relabellings it keeps those that take nothing from them to the rest, which `other`,
  /// a second state, shows.
  void hold(std::size_t count, const std::vector<Relabelling<S>>& relabellings, S other) {
    held_ = count;
    S mixed = point_;
    copy_held(other, mixed);
    relabellings_.clear();
    for (const Relabelling<S>& relabel : relabellings) {
      S first = relabelled(point_, relabel);
      S second = relabelled(mixed, relabel);
      if (have_same(blocks_, blocks_.size(), first, second)) {
        relabellings_.push_back(relabel);
      }
    }
  }

  /// The state with the held values, or the point if that is impossible.
  S start_from(S state) {
    copy_held(point_, state);
    return std::isfinite(log_joint_(state)) ? state : point_;
  }

  void operator()(S& state, Engine& rng) {
    for (std::size_t i = 0; i < parts().size(); ++i) {
      const KernelPart<S>& part = parts()[i];
      if (part.is_move || (part.law && !part.is_latent && held_ > 0 && i <= blocks_[held_ - 1].part)) {
        continue;
      }
      if (part.law || held_ == 0) {
        part.run(state, rng);
      } else if (S moved = state; part.run(moved, rng), have_same(blocks_, held_, moved, point_)) {
        state = std::move(moved);
      }
    }
    if (relabellings_.size() > 1) {
      std::vector<S> orbit = orbit_of(state);
      state = std::move(orbit[static_cast<std::size_t>(dist::Categorical(log_joints(orbit)).draw(rng))]);
    }
  }

  /// The log density that the next block's conditional gives its value at the point, averaged over those relabellings.
  double log_ordinate(const S& state) {
    const auto own = [&](const S& at) { return parts()[blocks_[held_].part].law(at)->log_density(point_); };
    if (relabellings_.size() <= 1) {
      return own(state);
    }
    const std::vector<S> orbit = orbit_of(state);
    const Eigen::VectorXd weights = log_joints(orbit);
    const Eigen::VectorXd terms = weights + Eigen::VectorXd::NullaryExpr(weights.size(), [&](Index k) {
                                    return own(orbit[static_cast<std::size_t>(k)]);
                                  });
    return terms.maxCoeff() == -infinity ? -infinity : log_sum_exp(terms) - log_sum_exp(weights);
  }

  /// The log density of the data and the parameters: the joint one over the latent data's conditional.
  double log_marginal(S state) {
    return log_joint_(state) - (latents_.empty() ? 0 : parts()[latents_[0].part].law(state)->log_density(state));
  }

  /// Each value must have exactly one stated conditional. `other` is a state that differs from the point.
  void require_partition(S other) {
    std::vector<Stated> all = latents_;
    all.insert(all.end(), blocks_.begin(), blocks_.end());
    S assembled = point_;
    for (const Stated& step : all) {
      S before = assembled;
      step.law->copy_value(other, assembled);
      if (step.law->has_same_value(before, assembled) && !step.law->has_same_value(point_, other)) {
        refuse("log_evidence needs one conditional for each value, but that of ", parts()[step.part].name,
               " has an earlier one");
      }
    }
    if (!(std::abs(log_joint_(assembled) - log_joint_(other)) <= 1e-9 * (1 + std::abs(log_joint_(other))))) {
      refuse(
          "log_evidence needs a conditional() for every value that the log joint density reads, but some have only a "
          "hand-written step");
    }
  }

 private:
  /// A part's place, and a law that knows where its value is.
  struct Stated {
    std::size_t part;
    std::shared_ptr<const Law<S>> law;
  };

  [[nodiscard]] const KernelParts<S>& parts() const { return stated_.parts; }

  static bool have_same(const std::vector<Stated>& steps, std::size_t count, S& first, S& second) {
    return std::all_of(steps.begin(), steps.begin() + static_cast<std::ptrdiff_t>(count),
                       [&](const Stated& step) { return step.law->has_same_value(first, second); });
  }

  void copy_held(S& from, S& to) const {
    for (std::size_t b = 0; b < held_; ++b) {
      blocks_[b].law->copy_value(from, to);
    }
  }

  S relabelled(S state, const Relabelling<S>& relabel) {
    relabel(state);
    copy_held(point_, state);
    return state;
  }

  std::vector<S> orbit_of(const S& state) {
    std::vector<S> orbit;
    orbit.reserve(relabellings_.size());
    for (const Relabelling<S>& relabel : relabellings_) {
      orbit.push_back(relabelled(state, relabel));
    }
    return orbit;
  }

  Eigen::VectorXd log_joints(const std::vector<S>& states) {
    return Eigen::VectorXd::NullaryExpr(std::ssize(states),
                                        [&](Index k) { return log_joint_(states[static_cast<std::size_t>(k)]); });
  }

  StatedKernel<K, S> stated_;
  LogJoint<S> log_joint_;
  S point_;
  std::vector<Stated> latents_;
  std::vector<Stated> blocks_;
  std::size_t held_ = 0;
  std::vector<Relabelling<S>> relabellings_;
};

}  // namespace hybridscan::detail
