#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <memory>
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
  std::vector<std::string> names{};
  std::vector<Column> columns{};
  /// The line of the file on which each row starts.
  std::vector<std::int64_t> lines{};
  /// Empty rows that count as rows. The columns have no cells for them.
  std::vector<std::int64_t> empty_lines{};
  std::vector<Sighting> comments{};
  std::vector<std::string> warnings{};
  /// With the delimiter, the decimal mark and the lines above the header as they were found.
  TableOptions options{};
  /// Whether it came from a Frame, whose numbers are never dates.
  bool is_typed = false;

  /// Null if there is none.
  [[nodiscard]] const Column* column(std::string_view name) const {
    const auto found = std::ranges::find(names, name);
    return found == names.end() ? nullptr : &columns[static_cast<std::size_t>(found - names.begin())];
  }

  /// A level of a column, and the first line that has it.
  [[nodiscard]] std::string sighting(const Column& of, std::size_t level) const {
    const auto row = std::ranges::find(of.codes, static_cast<std::int32_t>(level)) - of.codes.begin();
    return Sighting{lines[static_cast<std::size_t>(row)], of.levels[level]}.described();
  }

  void mark_repeated_names() {
    std::unordered_map<std::string_view, std::size_t> first_named;
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (const auto [first, is_new] = first_named.emplace(names[j], j); !is_new) {
        columns[first->second].fault = columns[j].fault =
            text("two columns are named ", in_quotes(names[j]), "; rename one");
      }
    }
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
      : source_(in, options), options_(&options), missing_(options.missing) {
    table_.options = options;
  }

  TableData read() && {
    std::string buffer;
    bool more = read_head(source_, buffer);
    TableOptions splitting = *options_;
    splitting.comments = options_->comments || !options_->as_is.contains(AsIs::rows);
    layout_ = find_layout(buffer, !more, splitting);
    if (!layout_.has_rows) {  // so they may all start with #, as colours do
      splitting.comments = options_->comments;
      layout_ = find_layout(buffer, !more, splitting);
    }
    table_.options.delimiter = layout_.delimiter;
    table_.options.skip = layout_.header_line - 1;
    RecordSplitter splitter(layout_.delimiter, splitting);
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
    if (record.line == layout_.header_line) {
      take_header(record);
    } else if (record.is_comment) {
      take_comment(record);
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

  void take_comment(const Record& record) {
    if (!options_->comments && !table_.names.empty() &&
        layout_.looks_like_row(behind_hash(record, layout_.delimiter))) {
      refuse("line ", record.line, " starts with #, but looks like a row; leave such lines out with `comments`, or ",
             "read them as rows with `as_is = rows`");
    }
    table_.comments.push_back({record.line, std::string(record.text.substr(0, 100))});
  }

  /// A name takes the formula's Unicode form, and keeps the # before it if the formula does.
  void spell_as_mentioned(bool is_behind_hash) {
    std::unordered_map<std::string, const std::string*> wanted;
    const auto present = places_of(table_.names);
    for (const std::string& name : options_->mentioned) {
      if (!present.contains(name)) {
        wanted.emplace(decomposed(name), &name);
      }
    }
    for (std::size_t j = 0; j < table_.names.size() && !wanted.empty(); ++j) {
      const std::string form = decomposed(table_.names[j]);
      for (const char* hash : {"", "#", "# "}) {
        if (const auto found = wanted.find(hash + form);
            found != wanted.end() && (*hash == 0 || (j == 0 && is_behind_hash))) {
          table_.names[j] = *found->second;
        }
      }
    }
  }

  void take_header(const Record& line) {
    const Record record = line.is_comment ? behind_hash(line, layout_.delimiter) : line;
    table_.names.resize(layout_.unnamed_cells());
    if (layout_.row_names == RowNames::bare_labels) {
      table_.warnings.push_back(
          text("the header on line ", record.line,
               " is one name short, so the first cell of each row is taken for a row name and left "
               "out; if it is not one, add the name, or put quotes around text with spaces"));
    }
    bool all_numbers = true;
    for (const Field& field : record.fields) {
      table_.names.push_back(field.unescaped());
      all_numbers = all_numbers && (field.raw.empty() || parse_number(field.raw));
    }
    if (all_numbers && !layout_.has_expected && !options_->skip) {
      refuse("line ", record.line, " has numbers where the column names should be; add a header row");
    }
    if (table_.names[0] == "Unnamed: 0" || table_.names[0] == "...1") {
      table_.names[0].clear();
    }
    spell_as_mentioned(line.is_comment);
    named_width_ = layout_.width + layout_.unnamed_cells();
    const std::unordered_set<std::string> factors(options_->factors.begin(), options_->factors.end());
    table_.columns.resize(table_.names.size());
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      const std::string& name = table_.names[j];
      Column& column = table_.columns[j];
      column.reads_thousands = !options_->as_is.contains(AsIs::values);
      if (options_->levels.contains(name) && !options_->as_is.contains(AsIs::values)) {
        column.given_levels = options_->levels.at(name);
      }
      column.keeps_text = factors.contains(name) ||
                          !std::ranges::all_of(column.given_levels,
                                               [](const std::string& level) { return number_key(level).has_value(); });
      column.only_groups = is_among(options_->groups, name);
      if (is_among(options_->factored, name)) {
        column.as_text = std::make_shared<Column>();
        column.as_text->keeps_text = true;
      }
    }
  }

  /// Any cell of several lines leaves one of them looking like a row, but only stray quotes leave more.
  void refuse_swallowed_rows(const Record& record) const {
    const std::vector<Record> lines = lines_without_quotes(record.text, layout_.delimiter);
    if (std::ranges::count_if(lines, [&](const Record& line) { return layout_.looks_like_row(line); }) > 1) {
      refuse("a quote on line ", record.line, " closes on line ", record.line + std::ssize(lines) - 1,
             ", and would make one cell of those rows; if quotes are part of the text, add `quotes = false`, and if "
             "it is one cell, `as_is = quotes`");
    }
  }

  void take_row(const Record& record) {
    if (record.spans_lines && !options_->as_is.contains(AsIs::quotes)) {
      refuse_swallowed_rows(record);
    }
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
    if (table_.lines.empty() && table_.empty_lines.empty()) {
      refuse(table_.names.empty() ? "it is empty" : "it has a header but no rows");
    }
    count_blank_lines();
    drop_unnamed();
    settle_decimal_mark();
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      Column& column = table_.columns[j];
      if (column.has_number && column.first_text.line != 0) {
        column.fault = text("column ", in_quotes(table_.names[j]), " holds numbers, but also the text ",
                            column.first_text.described(), way_out_of_stray_text);
      }
    }
    table_.mark_repeated_names();
    return std::move(table_);
  }

  /// Blank lines are empty rows, unless they end the file or it is double-spaced.
  void count_blank_lines() {
    const auto& lines = table_.lines;
    const auto follows_blank = [&](std::int64_t line) { return std::ranges::binary_search(blank_lines_, line - 1); };
    const bool has_spacing = lines.size() > 1 || layout_.width > 1;
    if (!lines.empty() && (!has_spacing || !std::ranges::all_of(lines, follows_blank))) {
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
    const auto any = [&](MarkUse Column::*mark) {
      return std::ranges::any_of(table_.columns,
                                 [&](const Column& c) { return (c.*mark).is_decimal && c.first_text.line == 0; });
    };
    const bool point_shown = any(&Column::point);
    const bool comma_shown = any(&Column::comma);
    const bool comma_is_usual = layout_.delimiter == ';' && layout_.width > 1;
    const char mark = decimal_mark(*options_, point_shown, comma_shown, comma_is_usual);
    table_.options.decimal = mark;
    for (std::size_t j = 0; j < table_.names.size(); ++j) {
      Column& column = table_.columns[j];
      const MarkUse& other = mark == '.' ? column.comma : column.point;
      // Programs write 1.234 whatever the language, so other columns do not show that a point separates thousands.
      const bool is_certain =
          options_->decimal || (mark == '.' ? point_shown && !comma_shown : column.comma.is_decimal);
      if (is_certain && !other.is_decimal && column.reads_thousands) {
        for (const std::size_t row : other.doubtful_rows) {
          column.numbers[row] = std::round(1000 * column.numbers[row]);
        }
      } else if (other.first.line != 0) {
        column.fault = text("column ", in_quotes(table_.names[j]), " has ", other.first.described(),
                            ", but the decimal mark seems to be '", mark == '.' ? "." : ",",
                            "'; set the mark (`decimal`), or write all numbers one way");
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
  TableData table_;
};

}  // namespace hybridscan::detail
