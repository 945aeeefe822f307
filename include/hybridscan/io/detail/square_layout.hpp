#pragma once

// Works out the delimiter and header of a table that has the same labels along its top and down its side. Unlike
// other tables, its header may be all numbers.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <tuple>
#include <unordered_set>
#include <vector>

#include <hybridscan/io/detail/layout.hpp>

namespace hybridscan::detail {

struct SquareLayout {
  char delimiter = ',';
  std::int64_t header_line = 0;
  /// Whether the header has a cell above the rows' labels. R's write.table gives it none.
  bool has_corner = true;
  /// Among the first rows: the labels that the header has too, and the other cells that are numbers.
  std::size_t shared_labels = 0;
  std::size_t numbers = 0;

  [[nodiscard]] auto merit() const { return std::tuple(shared_labels, numbers); }
};

inline SquareLayout square_layout_with(char delimiter, const std::vector<Record>& records,
                                       const TableOptions& options) {
  if (records.empty()) {
    return {delimiter};
  }
  const std::size_t typical = median_extent(records);
  const auto is_title = [&](const Record& r) { return 2 * r.extent() <= typical && r.extent() + 1 < typical; };
  const auto header = options.skip ? records.begin() : std::ranges::find_if_not(records, is_title);
  SquareLayout layout{delimiter, header->line, header->fields[0].raw.empty() || header->extent() >= typical};
  std::unordered_set<std::string_view> labels;
  for (const Field& field : header->fields) {
    labels.insert(field.raw);
  }
  for (auto row = header + 1; row != records.end(); ++row) {
    layout.shared_labels += row->fields[0].raw.empty() ? 0 : labels.erase(row->fields[0].raw);
    layout.numbers += static_cast<std::size_t>(std::count_if(
        row->fields.begin() + 1, row->fields.end(), [](const Field& f) { return parse_number(f.raw).has_value(); }));
  }
  return layout;
}

inline SquareLayout find_square_layout(std::string_view head, bool is_final, const TableOptions& options) {
  const auto with = [&](char delimiter) {
    return square_layout_with(delimiter, first_records(head, is_final, delimiter, options), options);
  };
  if (options.delimiter) {
    return with(*options.delimiter);
  }
  // The first wins a tie, and labels may hold spaces.
  const std::array layouts{with(','), with(';'), with('\t'), with('|'), with(TableOptions::whitespace)};
  return *std::ranges::max_element(layouts, {}, &SquareLayout::merit);
}

}  // namespace hybridscan::detail
