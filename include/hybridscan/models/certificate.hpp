#pragma once

#include <algorithm>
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
    std::string statement;
    bool holds = false;
    /// What would satisfy it.
    std::string remedy{};
    /// The two sides, where the condition compares numbers.
    std::optional<double> value{};
    std::optional<double> bound{};
  };

  /// For the automatic sampler: the kernel that the conditions concern.
  struct Safeguard {
    Sampler kernel = Sampler::hss;
    double probability = 0;
    /// Over all chains, after warm-up. fit() fills it in.
    std::int64_t steps = 0;
  };

  /// "Theorem 1" or "Theorem 2"; empty for a model that the paper has no theorem for.
  std::string theorem;
  std::vector<Condition> conditions;
  std::optional<Safeguard> safeguard{};

  [[nodiscard]] bool covered() const { return !theorem.empty() && std::ranges::all_of(conditions, &Condition::holds); }

  friend std::ostream& operator<<(std::ostream& out, const Certificate& certificate) {
    if (certificate.covered()) {
      out << "Certificate: covered by " << certificate.theorem << " of Backlund, Hobert, Jung and Khare.\n"
          << (certificate.safeguard
                  ? "  The safeguard is geometrically ergodic, which gives the whole chain a spectral gap.\n"
                  : "  The chain is geometrically ergodic.\n")
          << "  So a central limit theorem backs the Monte Carlo error (MCSE) of every variable with a finite\n"
             "  variance"
          << (certificate.safeguard ? "" : " and a little more")
          << ". The guarantee is asymptotic: it does not say that this run was long enough.\n";
    } else {
      out << "Certificate: not covered" << (certificate.theorem.empty() ? "" : " by " + certificate.theorem) << ".\n"
          << "  That is a missing proof, not a failure to converge. Judge the run by R-hat and ESS.\n";
    }
    for (const auto& condition : certificate.conditions) {
      out << (condition.holds ? "  holds: " : "  fails: ") << condition.statement
          << (condition.holds || condition.remedy.empty() ? "" : "; " + condition.remedy) << '\n';
    }
    if (const auto& guard = certificate.safeguard) {
      out << detail::text("  Safeguard: ", detail::name_of(guard->kernel), " with probability ",
                          detail::rounded(guard->probability, 2), "; it took ", guard->steps,
                          " steps after warm-up.\n");
    }
    return out;
  }
};

}  // namespace hybridscan
