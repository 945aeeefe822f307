#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <span>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/column.hpp>
#include <hybridscan/io/detail/table_input.hpp>

namespace hybridscan::detail {

struct TableData {
  std::vector<std::string> names;
  std::vector<Column> columns;
  /// The line of the file on which each row starts.
  std::vector<std::int64_t> lines;
  /// Empty rows that count as rows. The columns have no cells for them.
  std::vector<std::int64_t> empty_lines;
  std::vector<Sighting> comments;
  std::vector<std::string> warnings;
  /// With the delimiter, the decimal mark and the lines above the header as they were found.
  TableOptions options;

  /// Null if there is none.
  [[nodiscard]] const Column* column(std::string_view name) const {
    const auto found = std::ranges::find(names, name);
    return found == names.end() ? nullptr : &columns[static_cast<std::size_t>(found - names.begin())];
  }

  /// From 1, counting the empty rows.
  [[nodiscard]] std::int64_t row_number(std::size_t position) const {
    return static_cast<std::int64_t>(position) + 1 +
           (std::ranges::lower_bound(empty_lines, lines[position]) - empty_lines.begin());
  }
};

/// Reads a table in one pass, holding only a piece of the text at a time.
class TableReader {
 public:
  TableReader(std::istream& in, const TableOptions& options)
      : source_(in), options_(&options), missing_(options.missing) {
    table_.options = options;
  }

  TableData read() && {
    std::string buffer;
    bool more = read_head(source_, buffer);
    layout_ = find_layout(buffer, !more, *options_);
    table_.options.delimiter = layout_.delimiter;
    table_.options.skip = layout_.header_line - 1;
    RecordSplitter splitter(layout_.delimiter, options_->comments);
    while (true) {
      std::string_view rest = buffer;
      while (splitter.next(rest, !more, waiting_rows_[waiting_])) {
        take(waiting_rows_[waiting_]);
      }
      store_waiting_rows();
      if (!more) {
        return finish();
      }
      buffer.erase(0, buffer.size() - rest.size());
      more = source_.read(buffer, buffer.size() + piece_bytes);
    }
  }

 private:
  void take(const Record& record) {
    if (record.is_comment) {
      table_.comments.push_back({record.line, std::string(record.fields[0].raw.substr(0, 100))});
    } else if (record.line == layout_.header_line) {
      take_header(record);
    } else if (table_.names.empty() || record.is_code_fence()) {
      return;
    } else if (record.extent() > 0 || is_missing_value(record)) {
      take_row(record);
    } else if (options_->count_empty_rows) {
      (record.is_blank() ? blank_lines_ : table_.empty_lines).push_back(record.line);
    }
  }

  /// In a table of one column, "" is how a missing value is written; a line with nothing on it is not a row.
  static bool is_missing_value(const Record& record) { return record.fields.size() == 1 && record.fields[0].quoted; }

  void take_header(const Record& record) {
    table_.names.resize(layout_.unnamed_cells());
    if (layout_.row_names == RowNames::bare_labels) {
      table_.warnings.push_back(
          text("the header on line ", record.line,
               " is one name short, so the first cell of each row is taken for a row name and left "
               "out; if it is not one, add the name, or put quotes around text with spaces"));
    }
    bool all_numbers = true;
    for (const Field& field : record.fields) {
      table_.names.push_back(text_of(field));
      has_legacy_text_ = has_legacy_text_ || !is_utf8(field.raw);
      all_numbers = all_numbers && (field.raw.empty() || parse_number(field.raw));
    }
    if (all_numbers && !layout_.has_expected && !options_->skip) {
      refuse("line ", record.line, " has numbers where the column names should be; add a header row");
    }
    if (table_.names[0] == "Unnamed: 0" || table_.names[0] == "...1") {
      table_.names[0].clear();
    }
    named_width_ = layout_.width + layout_.unnamed_cells();
    const std::unordered_set<std::string> factors(options_->factors.begin(), options_->factors.end());
    table_.columns.resize(table_.names.size());
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      table_.columns[j].keeps_text = factors.contains(table_.names[j]);
      table_.columns[j].only_groups = std::ranges::count(options_->groups, table_.names[j]) > 0;
    }
  }

  void take_row(const Record& record) {
    if (record.fields.size() < named_width_ || record.extent() > table_.names.size()) {
      refuse("line ", record.line, " has ", std::max(record.extent(), std::min(record.fields.size(), named_width_)),
             " cells, but the header on line ", layout_.header_line, " has ", named_width_,
             "; mend that line, or set the header (`skip`) or the delimiter (`delimiter`)");
    }
    table_.lines.push_back(record.line);
    if (++waiting_ == waiting_rows_.size()) {
      store_waiting_rows();
    }
  }

  /// Several rows at once, since with thousands of columns each visit to one misses the cache.
  void store_waiting_rows() {
    const std::span rows(waiting_rows_.data(), std::exchange(waiting_, 0));
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      Column& column = table_.columns[j];
      const bool is_named = !table_.names[j].empty();
      for (const Record& row : rows) {
        if (is_named) {
          column.add(row.fields[j], row.line, missing_);
        } else if (j > 0 && j < row.fields.size() && !row.fields[j].raw.empty()) {
          column.first_text.note(row.line, row.fields[j].raw);
        }
      }
    }
  }

  TableData finish() {
    if (table_.lines.empty()) {
      refuse(table_.names.empty() ? "it is empty" : "it has a header but no rows");
    }
    count_blank_lines();
    drop_unnamed();
    settle_decimal_mark();
    std::unordered_map<std::string_view, std::size_t> first_named;
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      Column& column = table_.columns[j];
      has_legacy_text_ = has_legacy_text_ || column.has_legacy_text;
      const std::string name = in_quotes(table_.names[j]);
      if (column.has_number && column.first_text.line != 0) {
        column.fault =
            text("column ", name, " holds numbers, but also the text ", column.first_text.described(),
                 "; mend that cell, name the column a factor (`factors`), or list the spellings of a missing "
                 "value (`missing`)");
      }
      if (const auto [first, is_new] = first_named.emplace(table_.names[j], j); !is_new) {
        table_.columns[first->second].fault = column.fault = text("two columns are named ", name, "; rename one");
      }
    }
    if (has_legacy_text_) {
      table_.warnings.emplace_back("some text is not UTF-8, and was read as Windows-1252");
    }
    return std::move(table_);
  }

  /// Blank lines are empty rows, unless they end the file or it is double-spaced.
  void count_blank_lines() {
    const auto& lines = table_.lines;
    const auto follows_blank = [&](std::int64_t line) { return std::ranges::binary_search(blank_lines_, line - 1); };
    const bool has_spacing = lines.size() > 1 || layout_.width > 1;
    if (!has_spacing || !std::ranges::all_of(lines, follows_blank)) {
      table_.empty_lines.insert(table_.empty_lines.end(), blank_lines_.begin(),
                                std::ranges::lower_bound(blank_lines_, lines.back()));
      std::ranges::sort(table_.empty_lines);
    }
  }

  /// An unnamed first column is an index. Other unnamed ones cannot be used, which deserves a word if they hold
  /// anything.
  void drop_unnamed() {
    std::size_t kept = 0;
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      if (!table_.names[j].empty()) {
        std::swap(table_.names[kept], table_.names[j]);
        std::swap(table_.columns[kept++], table_.columns[j]);
      } else if (table_.columns[j].first_text.line != 0) {
        table_.warnings.push_back(text("column ", j + 1, " has no name and is left out; it holds ",
                                       table_.columns[j].first_text.described()));
      }
    }
    table_.names.resize(kept);
    table_.columns.resize(kept);
  }

  void settle_decimal_mark() {
    const auto any = [&](bool Column::*shown) {
      return std::ranges::any_of(table_.columns, [&](const Column& c) { return c.*shown && c.first_text.line == 0; });
    };
    const bool point_shown = any(&Column::point_is_decimal);
    const bool comma_shown = any(&Column::comma_is_decimal);
    const bool comma_is_usual = layout_.delimiter == ';' && layout_.width > 1;
    const char mark = decimal_mark(*options_, point_shown, comma_shown, comma_is_usual);
    table_.options.decimal = mark;
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      Column& column = table_.columns[j];
      if (const Sighting& other = mark == '.' ? column.first_comma : column.first_point; other.line != 0) {
        column.fault = text("column ", in_quotes(table_.names[j]), " has ", other.described(),
                            ", but the decimal mark seems to be '", mark == '.' ? "." : ",",
                            "'; set the mark (`decimal`), or save the numbers without thousands separators");
      }
    }
  }

  TextSource source_;
  const TableOptions* options_;
  MissingValues missing_;
  Layout layout_;
  std::vector<std::int64_t> blank_lines_;
  std::size_t named_width_ = 0;
  std::array<Record, 8> waiting_rows_;
  std::size_t waiting_ = 0;
  bool has_legacy_text_ = false;
  TableData table_;
};

}  // namespace hybridscan::detail
