#pragma once

#include <cstdint>

namespace hybridscan {

/// A step's tally of its candidates. A step that can refuse shows it through the hook `acceptance() const`.
struct Acceptance {
  std::int64_t proposed = 0;
  std::int64_t accepted = 0;

  /// Counts one candidate, and returns its argument.
  bool record(bool is_accepted) {
    ++proposed;
    accepted += is_accepted ? 1 : 0;
    return is_accepted;
  }

  /// NaN before the first candidate.
  [[nodiscard]] double rate() const { return static_cast<double>(accepted) / static_cast<double>(proposed); }

  friend Acceptance operator+(Acceptance a, Acceptance b) { return {a.proposed + b.proposed, a.accepted + b.accepted}; }
  friend Acceptance operator-(Acceptance a, Acceptance b) { return {a.proposed - b.proposed, a.accepted - b.accepted}; }
};

}  // namespace hybridscan
