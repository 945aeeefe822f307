#pragma once

// A full conditional q is the joint density p up to a constant. So q(x) / q(x') = p(x) / p(x') at any two values.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/check_report.hpp>
#include <hybridscan/chains/detail/stated_kernel.hpp>
#include <hybridscan/chains/sample.hpp>

namespace hybridscan {
namespace detail {

/// Runs a kernel, and compares the ratios wherever it reaches a stated conditional. So it sees the caches as they are
/// there.
template <class S>
class RatioChecker {
 public:
  /// The parts must outlive it, and are of no use afterwards.
  RatioChecker(KernelParts<S>& parts, LogJoint<S> log_joint)
      : parts_(&parts), log_joint_(std::move(log_joint)), findings_(parts.size()) {}

  /// A first pass over the parts replaces whatever the start holds only as a place.
  void run(const std::function<void(S&, Engine&)>& kernel, S state, Engine& rng) {
    constexpr std::int64_t visits = 5;
    bool compares = false;
    for (std::size_t i = 0; i < parts_->size(); ++i) {
      if (auto* stand_in = (*parts_)[i].stand_in) {
        findings_[i].owed = visits;
        *stand_in = [&, i] { visit(i, state, compares, rng); };
      }
    }
    try {
      for (const KernelPart<S>& part : *parts_) {
        part.run(state, rng);
      }
      compares = true;
      const auto is_owed = [](const Finding& finding) { return finding.owed > 0; };
      for (std::int64_t left = 20 * visits * std::ssize(findings_); left > 0 && std::ranges::any_of(findings_, is_owed);
           --left) {
        kernel(state, rng);
      }
    } catch (const std::exception&) {
      // A wrong step can lead the chain to where others fail.
      if (std::ranges::all_of(findings_, &std::string::empty, &Finding::fault)) {
        throw;
      }
    }
  }

  [[nodiscard]] CheckReport report() const {
    CheckReport report;
    for (std::size_t i = 0; i < parts_->size(); ++i) {
      const KernelPart<S>& part = (*parts_)[i];
      const Finding& finding = findings_[i];
      (finding.compared > 0 ? report.parts_checked : report.parts_unchecked).push_back(part.name);
      if (!finding.fault.empty()) {
        report.faults.push_back({part.name, finding.fault});
      }
    }
    if (report.passed() && report.parts_checked.empty()) {
      report.faults.push_back(
          {"the log joint density", "it is not finite at any draw, so it or some conditional has the wrong support"});
    }
    return report;
  }

 private:
  struct Finding {
    std::int64_t owed = 0;
    std::int64_t compared = 0;
    std::string fault{};
  };

  void visit(std::size_t i, S& state, bool compares, Engine& rng) {
    Finding& finding = findings_[i];
    try {
      const auto law = (*parts_)[i].law(state);
      if (!compares || --finding.owed < 0) {
        law->draw(state, rng);
        return;
      }
      const double own_before = law->log_density(state);
      const double joint_before = log_joint_(state);
      law->draw(state, rng);
      const double own = law->log_density(state);
      const double joint = log_joint_(state);
      // A draw that has underflowed has no density to compare, and nor has a state that another step spoiled.
      if (!std::isfinite(own) || !std::isfinite(joint_before) || own_before == infinity) {
        return;
      }
      ++finding.compared;
      const double rounding = 1e-6 + 1e-10 * (std::abs(joint_before) + std::abs(own));
      if (!(std::abs((own - own_before) - (joint - joint_before)) <= rounding) && finding.fault.empty()) {
        finding.fault =
            text("from the current value to its draw, its log density changes by ", rounded(own - own_before, 8),
                 ", but the log joint density by ", rounded(joint - joint_before, 8));
      }
    } catch (const std::exception& error) {
      if (std::ranges::all_of(findings_, &std::string::empty, &Finding::fault)) {
        finding.fault = text("it fails: ", error.what());
      }
      throw;
    }
  }

  KernelParts<S>* parts_;
  LogJoint<S> log_joint_;
  std::vector<Finding> findings_;
};

}  // namespace detail

/// Compares each conditional() of a kernel with `log_joint(params, latent)`, which need not be normalised or proper. It
/// reports the steps that differ by more than rounding. Hand-written steps run, but are not checked.
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K, std::copy_constructible LogJoint>
// NOLINTNEXTLINE(performance-unnecessary-value-param): a function must decay
CheckReport check_conditionals(const K& kernel, LogJoint log_joint, Start start, std::uint64_t seed = 1) {
  using S = detail::StateOf<Start>;
  constexpr int starts = 20;
  detail::StatedKernel<K, S> stated(kernel);
  detail::end_warmup(stated.kernel);
  detail::RatioChecker<S> checker(stated.parts, detail::log_joint_of<S>(std::move(log_joint)));
  Engine rng(seed);
  for (int i = 0; i < starts; ++i) {
    checker.run(std::ref(stated.kernel), detail::starting_state(start, rng), rng);
  }
  return checker.report();
}

}  // namespace hybridscan
