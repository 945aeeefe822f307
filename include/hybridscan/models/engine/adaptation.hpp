#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail::metropolis {

/// False for NaN.
inline bool accepts(double log_ratio, Engine& rng) { return log_ratio > -standard_exponential(rng); }

/// The chance of that.
inline double acceptance_of(double log_ratio) { return log_ratio >= 0 ? 1 : (log_ratio < 0 ? std::exp(log_ratio) : 0); }

/// When candidates are refitted: each time that the iterations of warm-up have doubled, and at its end.
class Refits {
 public:
  [[nodiscard]] bool adapts() const { return adapts_; }

  /// Counts an iteration.
  bool is_due() {
    const bool due = adapts_ && iterations_++ == next_;
    next_ *= due ? 2 : 1;
    return due;
  }

  /// Ends the warm-up, and says whether enough has been seen since the last refit for one more.
  bool end() { return std::exchange(adapts_, false) && iterations_ > first && 4 * iterations_ >= 3 * next_; }

  void save(Writer& out) const { out(adapts_, iterations_, next_); }
  void load(Reader& in) { in(adapts_, iterations_, next_); }

 private:
  static constexpr std::int64_t first = 16;

  bool adapts_ = true;
  std::int64_t iterations_ = 0;
  std::int64_t next_ = first;
};

}  // namespace hybridscan::detail::metropolis
