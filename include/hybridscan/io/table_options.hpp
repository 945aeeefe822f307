#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace hybridscan {

/// What is left out is worked out from the file, which is refused where that would be a guess.
struct TableOptions {
  /// As a delimiter: any run of spaces and tabs.
  static constexpr char whitespace = '\0';

  std::optional<char> delimiter{};
  /// '.' or ','.
  std::optional<char> decimal{};
  /// The number of lines above the header.
  std::optional<std::int64_t> skip{};
  /// Columns to keep as text even where they look like numbers.
  std::vector<std::string> factors{};
  /// A column that the file should have. It tells the header from a title.
  std::string expected{};
  /// Whether lines that start with # are comments.
  bool comments = false;
  /// The spellings of a missing value, in place of the usual ones. An empty cell is always missing.
  std::optional<std::vector<std::string>> missing{};
  /// Whether an empty row counts as a row with missing values, so that the others keep their numbers.
  bool count_empty_rows = false;
  /// Those of `factors` that are there only because they group rows. Under Coding::composed, such a column of numbers
  /// is still numeric as a predictor.
  std::vector<std::string> groups{};
};

}  // namespace hybridscan
