#pragma once

// Works out a table's delimiter and header from its first lines.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/io/detail/records.hpp>
#include <hybridscan/io/detail/row_names.hpp>
#include <hybridscan/io/detail/spellings.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan::detail {

inline std::ptrdiff_t numbers_in(const Record& record) {
  return std::ranges::count_if(record.fields, [](const Field& field) { return parse_number(field.raw).has_value(); });
}

struct Layout {
  char delimiter = ',';
  std::int64_t header_line = 0;
  std::size_t width = 0;
  RowNames row_names = RowNames::none;
  bool has_expected = false;
  bool is_consistent = false;
  /// Whether the first row ends in a number.
  bool ends_in_number = false;
  bool has_rows = false;
  std::ptrdiff_t numbers_in_first_row = 0;

  [[nodiscard]] std::size_t unnamed_cells() const { return row_names == RowNames::none ? 0 : 1; }
  [[nodiscard]] auto merit() const { return std::tuple(has_expected, is_consistent, width > 1, -header_line, width); }

  /// Spaces split any sentence into cells, so between those it takes as many numbers as a row has.
  [[nodiscard]] bool looks_like_row(const Record& line) const {
    const std::ptrdiff_t least = delimiter == TableOptions::whitespace
                                     ? std::max<std::ptrdiff_t>(1, numbers_in_first_row)
                                     : std::min<std::ptrdiff_t>(1, numbers_in_first_row);
    const std::size_t cells = width + unnamed_cells();
    return line.fields.size() >= cells && line.extent() <= cells && numbers_in(line) >= least;
  }
};

inline std::vector<Record> first_records(std::string_view head, bool is_final, char delimiter,
                                         const TableOptions& options) {
  constexpr std::size_t enough = 100;
  RecordSplitter splitter(delimiter, options);
  std::vector<Record> records;
  try {
    for (Record record; records.size() < enough && splitter.next(head, is_final, record);) {
      if (record.extent() > 0 && !record.is_comment && !record.is_code_fence() &&
          record.line > options.skip.value_or(0)) {
        records.push_back(record);
      }
    }
  } catch (const std::invalid_argument&) {
    // It may be the wrong delimiter. If it is the right one, reading the table reports the fault.
  }
  return records;
}

inline bool has_number(const Record& record) { return numbers_in(record) > 0; }

inline bool has_name(const Record& record, const std::string& name) {
  return !name.empty() && std::ranges::any_of(record.fields, [&, wanted = decomposed(name)](const Field& field) {
    return decomposed(field.unescaped()) == wanted;
  });
}

/// numpy writes the header as a comment. This puts it before the records, if they have none of their own.
inline void add_hashed_header(std::vector<Record>& records, std::string_view head, char delimiter,
                              const TableOptions& options) {
  const auto names_expected = [&](const Record& record) { return has_name(record, options.expected); };
  if (!options.comments || records.empty() || std::ranges::any_of(records, names_expected)) {
    return;
  }
  const Record& first = records.front();
  RecordSplitter splitter(delimiter, options);
  Record header;
  for (Record line; splitter.next(head, true, line) && line.line < first.line;) {
    const Record cells =
        line.is_comment && line.line > options.skip.value_or(0) ? behind_hash(line, delimiter) : Record();
    const bool is_as_wide = cells.extent() > 0 && cells.fields.size() == first.fields.size();
    if (names_expected(cells) ? is_as_wide || cells.extent() + 1 == first.extent()
                              : is_as_wide && has_number(first) && !has_number(cells) && !names_expected(header)) {
      header = cells;
    }
  }
  if (header.line > 0) {
    records.insert(records.begin(), header);
  }
}

/// There must be a record.
inline std::size_t median_extent(const std::vector<Record>& records) {
  std::vector<std::size_t> extents(records.size());
  std::ranges::transform(records, extents.begin(), &Record::extent);
  std::ranges::sort(extents);
  return extents[extents.size() / 2];
}

inline Layout layout_with(char delimiter, const std::vector<Record>& records, const TableOptions& options) {
  if (records.empty()) {
    return {delimiter};
  }
  const std::size_t typical = median_extent(records);
  const auto names_expected = [&](const Record& record) { return has_name(record, options.expected); };
  auto header =
      std::ranges::find_if(records, [&](const Record& r) { return names_expected(r) && r.extent() + 1 >= typical; });
  const auto row_names_under = [&](auto line) { return row_names_of(*line, {line + 1, records.end()}, delimiter); };
  if (header == records.end()) {
    header = std::ranges::find_if(records, [&](const Record& r) { return r.extent() >= typical; });
    if (header != records.begin() && has_number(*header) && !has_number(header[-1]) &&
        row_names_under(header - 1) != RowNames::none) {
      --header;
    }
  }
  if (options.skip) {
    header = records.begin();
  }
  Layout layout{delimiter, header->line, header->extent(), row_names_under(header), names_expected(*header)};
  layout.has_rows = header + 1 != records.end();
  layout.numbers_in_first_row = layout.has_rows ? numbers_in(header[1]) : 0;
  layout.ends_in_number = layout.has_rows && parse_number(header[1].fields.back().raw);
  const std::size_t width = layout.width + layout.unnamed_cells();
  const auto fitting = std::count_if(header + 1, records.end(), [&](const Record& r) {
    return r.fields.size() >= width && r.extent() <= std::max(width, header->fields.size());
  });
  layout.is_consistent = width == 1 ? fitting == records.end() - header - 1 : 2 * fitting >= records.end() - header - 1;
  return layout;
}

/// Names and cells may hold spaces, so these separate columns only where no delimiter does the job.
inline bool reads_better(const Layout& spaced, const Layout& delimited) {
  if (spaced.has_expected != delimited.has_expected) {
    return spaced.has_expected && (spaced.is_consistent || delimited.width <= 1);
  }
  if (!spaced.is_consistent) {
    return false;
  }
  if (spaced.width == 1) {
    return delimited.width == 1 && delimited.row_names == RowNames::none &&
           (spaced.row_names == RowNames::quoted ||
            (spaced.row_names == RowNames::row_numbers && spaced.ends_in_number));
  }
  return delimited.width == 1 ? !delimited.has_expected : delimited.delimiter == '\t' && !delimited.is_consistent;
}

inline Layout find_layout(std::string_view head, bool is_final, const TableOptions& options) {
  const auto with = [&](char delimiter) {
    std::vector<Record> records = first_records(head, is_final, delimiter, options);
    add_hashed_header(records, head, delimiter, options);
    return layout_with(delimiter, records, options);
  };
  if (options.delimiter) {
    return with(*options.delimiter);
  }
  const std::array layouts{with(','), with(';'), with('\t'), with('|')};
  const Layout delimited = *std::ranges::max_element(layouts, {}, &Layout::merit);
  const Layout spaced = with(TableOptions::whitespace);
  return reads_better(spaced, delimited) ? spaced : delimited;
}

}  // namespace hybridscan::detail
