#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace hybridscan {

/// What is left out is worked out from the file, which is refused where that would be a guess.
struct TableOptions {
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
};

}  // namespace hybridscan
