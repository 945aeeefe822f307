#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/kernels/acceptance.hpp>

namespace hybridscan::detail {

/// An exact draw has no tally.
inline std::optional<Acceptance> pooled(const std::optional<Acceptance>& a, const std::optional<Acceptance>& b) {
  return a && b ? *a + *b : (a ? a : b);
}

/// What the kernels of a run have counted since the end of warm-up.
struct KernelReport {
  struct Step {
    std::string name;
    std::optional<Acceptance> tally;
  };

  /// Steps of one name share an entry.
  void add_step(const std::string& name, const std::optional<Acceptance>& tally) {
    const auto known = std::find_if(steps.begin(), steps.end(), [&](const Step& step) { return step.name == name; });
    if (known == steps.end()) {
      steps.push_back({name, tally});
    } else {
      known->tally = pooled(known->tally, tally);
    }
  }

  std::vector<Step> steps;
  std::int64_t certified_steps = 0;
};

}  // namespace hybridscan::detail
