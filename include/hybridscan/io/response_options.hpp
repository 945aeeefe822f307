#pragma once

#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan {

/// How make_design() reads the left side of a formula.
struct ResponseOptions {
  /// That of the family.
  ResponseKind kind = ResponseKind::continuous;
  /// A column of weights, or of the trials behind a response of proportions. '.' leaves it out.
  std::string weights{};
  /// The categories from the lowest to the highest, or from the baseline on; or the labels of a failure and of a
  /// success.
  std::vector<std::string> levels{};
  /// Rows at or beyond these are censored there.
  std::optional<double> censored_below{};
  std::optional<double> censored_above{};
  /// Whether `weights` names a column of standard errors. The design's weights are then 1 over their squares.
  bool weights_are_errors = false;
};

}  // namespace hybridscan
