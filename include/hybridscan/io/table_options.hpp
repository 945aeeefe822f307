#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace hybridscan {

/// What to take as the file has it, where the reader would mend or refuse it.
enum class AsIs {
  /// Each spelling is a level of its own, and so is text among a group's numbers.
  labels,
  /// Only a plain number is a number, and each is a measurement. Dates and amounts are text.
  values,
  /// A line that starts with #, or that holds totals, is a row.
  rows,
  /// Quotes are as in RFC 4180: a backslash means nothing, and a cell may hold whole rows.
  quotes
};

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
  /// Whether lines that start with # are comments even if they look like rows.
  bool comments = false;
  /// The spellings of a missing value, in place of the usual ones. An empty cell is always missing.
  std::optional<std::vector<std::string>> missing{};
  /// Whether an empty row counts as a row with missing values, so that the others keep their numbers.
  bool count_empty_rows = false;
  /// Those of `factors` that are there only because they group rows. Under Coding::composed, such a column of numbers
  /// is still numeric as a predictor.
  std::vector<std::string> groups{};
  /// Whether a quote opens a cell, or is a character like any other.
  bool quotes = true;
  /// The order of day, month and year: "dmy", "mdy" or "ymd".
  std::string dates{};
  std::set<AsIs> as_is{};
  /// Turns all the bytes of a file in another encoding into UTF-8.
  std::function<std::string(const std::string&)> decode{};
  /// By column, labels that are never missing values, and that stay text even among numbers.
  std::map<std::string, std::vector<std::string>> levels{};
  /// The columns that a formula names. A header that has one in another Unicode form gets this spelling.
  std::vector<std::string> mentioned{};
  /// Those of them in factor(), whose numbers keep their spellings too.
  std::vector<std::string> factored{};
};

}  // namespace hybridscan
