#pragma once

#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan {

/// A response beside data sets simulated from its fit. A bin holds rows of like probability, with their share
/// of successes; or a range of counts or other numbers, with its number of rows; or a category, with its share of the
/// rows.
struct PredictiveCheck {
  struct Bin {
    /// The mean fitted probability, the start of the range, or the category.
    double position = 0;
    double observed = 0;
    /// The mean and the central 90% of the simulated values.
    double expected = 0;
    double lower = 0;
    double upper = 0;
  };

  ResponseKind kind = ResponseKind::continuous;
  std::vector<Bin> bins{};
  /// GlmmData::labels.
  std::vector<std::string> labels{};
  /// For the first bin that differs from the simulated data far beyond chance.
  std::optional<std::string> warning{};
};

}  // namespace hybridscan
