#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/detail/text.hpp>

namespace hybridscan::detail {

/// What the data say about one random effect's sd.
struct GroupEvidence {
  std::string name;
  /// The levels that have a row, and how many contrasts among them the unshrunk columns leave free.
  std::ptrdiff_t levels = 0;
  std::ptrdiff_t contrasts = 0;
  /// Whether each row has an effect of its own, and all have the same variance.
  bool mimics_noise = false;
  /// Under its prior the sd has moments below this order.
  double prior_tail = 2;
  const char* noise = "sigma";
};

/// The sd's posterior tail is its prior's, lightened by one power for each contrast.
inline std::vector<std::string> group_warnings(const GroupEvidence& group) {
  const std::string start = "the group " + in_quotes(group.name);
  const std::string sd = "sd[" + printable(group.name) + "]";
  if (group.levels == 0) {
    return {text("the column of ", sd, " is 0 in every row, so that sd is just its prior; drop the term")};
  }
  if (group.levels == 1) {
    return {text(start, " has only one level, so ", sd, " is just its prior; drop the term")};
  }
  if (group.mimics_noise) {
    return {text(start, " has a level for each row, so only the prior tells ", sd, " from ", group.noise,
                 "; drop the term, or check the column")};
  }
  const double tail = group.prior_tail + static_cast<double>(group.contrasts);
  if (tail > 3 || (tail > 2 && group.contrasts > 1)) {
    return {};
  }
  return {text(start, " has too few levels (", group.levels, ") for the data to bound ", sd, ": ",
               tail > 2 ? "its square has" : "it and the effects have",
               " no finite posterior variance, so read medians and intervals, not means, sds or MCSEs; or make the "
               "group a fixed factor")};
}

}  // namespace hybridscan::detail
