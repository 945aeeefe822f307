#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include <hybridscan/models/method.hpp>

namespace hybridscan {

/// Whether a theorem of the paper proves this chain, on these data and with this prior, geometrically ergodic.
/// "Not covered" means that there is no proof, not that the chain fails to converge.
struct Certificate {
  struct Condition {
    /// Worded as a demand, so that it stays true where the condition fails.
    std::string statement;
    bool holds = false;
    /// What would satisfy it.
    std::string remedy{};
    /// The two sides, where the condition compares numbers.
    std::optional<double> value{};
    std::optional<double> bound{};

    [[nodiscard]] std::string sentence() const {
      return detail::text(holds ? "met: " : "not met: ", statement,
                          holds || remedy.empty() ? "" : detail::text("; ", remedy));
    }
  };

  /// For the automatic sampler: the kernel that the conditions concern.
  struct Safeguard {
    Sampler kernel = Sampler::hss;
    double probability = 0;
    /// Over all chains, after warm-up. fit() fills it in.
    std::int64_t steps = 0;
  };

  /// A theorem of this project's own, which no referee has read. It never makes a chain covered().
  struct OwnProof {
    std::string theorem;
    std::vector<Condition> conditions;

    [[nodiscard]] bool applies() const { return all_hold(conditions); }
  };

  /// "Theorem 1" or "Theorem 2"; empty for a model that the paper has no theorem for.
  std::string theorem;
  std::vector<Condition> conditions;
  std::optional<Safeguard> safeguard{};
  std::optional<OwnProof> own_proof{};

  [[nodiscard]] bool covered() const { return !theorem.empty() && all_hold(conditions); }

  /// Two sentences: what is proved, and what that means for this run.
  [[nodiscard]] std::array<std::string, 2> verdict() const {
    const bool by_own_proof = !covered() && own_proof && own_proof->applies();
    std::string proved =
        covered() ? detail::text("Certificate: covered by ", theorem, " of Backlund, Hobert, Jung and Khare")
                  : detail::text("Certificate: not covered", theorem.empty() ? "" : " by the paper's ", theorem);
    if (by_own_proof) {
      proved += detail::text("; our own ", own_proof->theorem, " applies, but is not peer reviewed");
    }
    const char* meaning = "That is a missing proof, not a failure to converge: judge the run by R-hat and ESS.";
    if ((covered() || by_own_proof) && safeguard && safeguard->steps == 0) {
      meaning = "The proof rests on the safeguard, which took no step, so it says nothing of these draws.";
    } else if (covered() || by_own_proof) {
      meaning =
          "It backs the MCSE of a long run, where variances are finite; it does not say that this run was long enough.";
    }
    return {detail::text(proved, "."), meaning};
  }

  /// The verdict and every condition.
  friend std::ostream& operator<<(std::ostream& out, const Certificate& certificate) {
    const auto [proved, meaning] = certificate.verdict();
    out << proved << "\n  " << meaning << '\n';
    for (const auto& condition : certificate.conditions) {
      out << "  " << condition.sentence() << '\n';
    }
    if (const auto& own = certificate.own_proof) {
      for (const auto& condition : own->conditions) {
        out << "  " << own->theorem << ", " << condition.sentence() << '\n';
      }
    }
    if (const auto& guard = certificate.safeguard) {
      out << detail::text("  Safeguard: ", name_of(guard->kernel), " with probability ",
                          detail::rounded(guard->probability, 2), "; it took ", guard->steps,
                          " steps after warm-up.\n");
    }
    return out;
  }

 private:
  static bool all_hold(const std::vector<Condition>& conditions) {
    return std::all_of(conditions.begin(), conditions.end(),
                       [](const Condition& condition) { return condition.holds; });
  }
};

}  // namespace hybridscan
