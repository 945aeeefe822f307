#pragma once

// Works out a table's delimiter and header from its first lines.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/io/detail/encoding.hpp>
#include <hybridscan/io/detail/records.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan::detail {

inline std::string text_of(const Field& field) {
  std::string cell = field.unescaped();
  return is_utf8(cell) ? cell : std::string(trimmed(from_windows_1252(cell)));
}

struct Layout {
  char delimiter = ',';
  std::int64_t header_line = 0;
  std::size_t width = 0;
  /// R's write.table gives the quoted row names no header cell at all.
  bool has_row_names = false;
  bool has_expected = false;
  bool is_consistent = false;

  [[nodiscard]] auto merit() const { return std::tuple(has_expected, is_consistent, width > 1, -header_line, width); }
};

inline std::vector<Record> first_records(std::string_view head, bool is_final, char delimiter,
                                         const TableOptions& options) {
  constexpr std::size_t enough = 100;
  RecordSplitter splitter(delimiter, options.comments);
  std::vector<Record> records;
  try {
    for (Record record; records.size() < enough && splitter.next(head, is_final, record);) {
      if (record.extent() > 0 && !record.is_comment && record.line > options.skip.value_or(0)) {
        records.push_back(record);
      }
    }
  } catch (const std::invalid_argument&) {
    // It may be the wrong delimiter. If it is the right one, reading the table reports the fault.
  }
  return records;
}

inline Layout layout_with(char delimiter, const std::vector<Record>& records, const TableOptions& options) {
  if (records.empty()) {
    return {delimiter};
  }
  std::vector<std::size_t> extents(records.size());
  std::ranges::transform(records, extents.begin(), &Record::extent);
  std::ranges::sort(extents);
  const std::size_t typical = extents[extents.size() / 2];
  const auto names_expected = [&](const Record& record) {
    return !options.expected.empty() &&
           std::ranges::any_of(record.fields, [&](const Field& f) { return text_of(f) == options.expected; });
  };
  auto header =
      std::ranges::find_if(records, [&](const Record& r) { return names_expected(r) && r.extent() + 1 >= typical; });
  if (header == records.end()) {
    header = std::ranges::find_if(records, [&](const Record& r) { return r.extent() >= typical; });
  }
  if (options.skip) {
    header = records.begin();
  }
  Layout layout{delimiter, header->line, header->extent(), false, names_expected(*header)};
  layout.has_row_names = header + 1 != records.end() && header[1].fields[0].quoted &&
                         header[1].fields.size() == header->fields.size() + 1 && header[1].extent() > layout.width;
  const std::size_t width = layout.width + (layout.has_row_names ? 1 : 0);
  const auto fitting = std::count_if(header + 1, records.end(), [&](const Record& r) {
    return r.fields.size() >= width && r.extent() <= std::max(width, header->fields.size());
  });
  layout.is_consistent = width == 1 ? fitting == records.end() - header - 1 : 2 * fitting >= records.end() - header - 1;
  return layout;
}

inline Layout find_layout(std::string_view head, bool is_final, const TableOptions& options) {
  std::vector<Layout> layouts;
  for (const char delimiter : options.delimiter ? std::string(1, *options.delimiter) : std::string(",;\t|")) {
    layouts.push_back(layout_with(delimiter, first_records(head, is_final, delimiter, options), options));
  }
  return *std::ranges::max_element(layouts, {}, &Layout::merit);
}

}  // namespace hybridscan::detail
