#pragma once

// R's write.table gives the row names no header cell at all.

#include <algorithm>
#include <cstddef>
#include <span>
#include <string_view>
#include <unordered_set>

#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/io/detail/records.hpp>

namespace hybridscan::detail {

enum class RowNames { none, quoted, row_numbers, bare_labels };

/// Among commas or semicolons, an extra cell without quotes is more likely half of a number.
inline RowNames row_names_of(const Record& header, std::span<const Record> rows, char delimiter) {
  const auto has_extra_cell = [&](const Record& row) { return row.fields.size() == header.fields.size() + 1; };
  if (rows.empty() || !has_extra_cell(rows[0]) || rows[0].extent() <= header.extent()) {
    return RowNames::none;
  }
  if (rows[0].fields[0].quoted) {
    return RowNames::quoted;
  }
  if ((delimiter != TableOptions::whitespace && delimiter != '\t' && delimiter != ' ') ||
      2 * std::ranges::count_if(rows, has_extra_cell) <= std::ssize(rows)) {
    return RowNames::none;
  }
  std::unordered_set<std::string_view> seen;
  bool counts_up = true;
  double last = -1;
  for (const Record& row : rows) {
    const auto number = parse_number(row.fields[0].raw);
    if (!seen.insert(row.fields[0].raw).second || (number && number->mark != 0)) {
      return RowNames::none;
    }
    counts_up = counts_up && number && number->value > last;
    last = number ? number->value : last;
  }
  return counts_up ? RowNames::row_numbers : RowNames::bare_labels;
}

}  // namespace hybridscan::detail
