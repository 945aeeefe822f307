#pragma once

#include <string>
#include <utility>
#include <vector>

namespace hybridscan {

/// A column that is in memory, and knows its type.
struct FrameColumn {
  enum class Kind {
    numbers,
    /// Labels that are examined as a file's are, and whose levels are sorted.
    text,
    /// Labels that are taken as they are, and whose levels keep this order.
    factor,
    /// The same, from the lowest to the highest.
    ordered
  };

  std::string name;
  /// For each row: its number, or its place in `labels` from 0. NaN is a missing value.
  std::vector<double> values{};
  Kind kind = Kind::numbers;
  std::vector<std::string> labels{};

  /// With a label for each row.
  static FrameColumn of_text(std::string name, std::vector<std::string> cells) {
    FrameColumn column{std::move(name), {}, Kind::text, std::move(cells)};
    while (column.values.size() < column.labels.size()) {
      column.values.push_back(static_cast<double>(column.values.size()));
    }
    return column;
  }
};

/// Columns of one length, as in R's and pandas' data frames.
using Frame = std::vector<FrameColumn>;

}  // namespace hybridscan
