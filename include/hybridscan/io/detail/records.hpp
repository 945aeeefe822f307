#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/detail/stop_points.hpp>
#include <hybridscan/detail/validate.hpp>
#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/io/detail/encoding.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_record_bytes = std::size_t{64} << 20U;
inline constexpr std::size_t most_columns = 1'000'000;

/// Without spaces, tabs, no-break spaces and DOS end-of-file marks at either end.
inline std::string_view trimmed(std::string_view cell) {
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\x1A'; };
  constexpr std::string_view no_break = "\xC2\xA0";
  while (!cell.empty() && (blank(cell.front()) || cell.starts_with(no_break))) {
    cell.remove_prefix(blank(cell.front()) ? 1 : 2);
  }
  while (!cell.empty() && (blank(cell.back()) || cell.ends_with(no_break))) {
    cell.remove_suffix(blank(cell.back()) ? 1 : 2);
  }
  return cell;
}

struct Field {
  /// Trimmed; inside quotes, a quote still has its escape.
  std::string_view raw;
  bool quoted = false;
  /// What stands before a quote: another, or a backslash as R's write.table has it.
  char escape = '"';

  [[nodiscard]] std::string unescaped() const {
    std::string out;
    for (std::size_t i = 0; i < raw.size(); ++i) {
      i += quoted && raw[i] == escape && raw.substr(i + 1).starts_with('"') ? 1 : 0;
      out += raw[i];
    }
    return out;
  }
};

struct Record {
  std::vector<Field> fields;
  std::int64_t line = 0;
  bool is_comment = false;
  /// All of it, without its line end.
  std::string_view text;
  bool spans_lines = false;

  /// Without even a delimiter.
  [[nodiscard]] bool is_blank() const { return fields.size() == 1 && fields[0].raw.empty() && !fields[0].quoted; }

  /// What a table that was copied from Markdown starts and ends with.
  [[nodiscard]] bool is_code_fence() const {
    return extent() == 1 && !fields[0].quoted && fields[0].raw.starts_with("```");
  }

  /// The number of fields up to the last that is not empty.
  [[nodiscard]] std::size_t extent() const {
    std::size_t count = fields.size();
    while (count > 0 && fields[count - 1].raw.empty()) {
      --count;
    }
    return count;
  }
};

/// Splits text into records at any kind of line end, minding quotes as RFC 4180 does.
class RecordSplitter {
 public:
  RecordSplitter(char delimiter, const TableOptions& options)
      : joins_blanks_(delimiter == TableOptions::whitespace),
        delimiter_(joins_blanks_ ? ' ' : delimiter),
        other_delimiter_(joins_blanks_ ? '\t' : delimiter),
        has_comments_(options.comments),
        has_quotes_(options.quotes),
        has_backslashes_(!options.as_is.contains(AsIs::quotes)) {}

  /// Takes one record off the front of `rest`. Returns false, and takes nothing, if more text is needed or none is
  /// left.
  bool next(std::string_view& rest, bool is_final, Record& record) {
    if (line_ % 256 == 0) {
      stop_point();
    }
    record.fields.clear();
    record.line = line_;
    record.is_comment =
        has_comments_ && rest.starts_with('#') && !is_spreadsheet_error(rest.substr(0, field_end(rest, 0)));
    std::int64_t inner_lines = 0;
    std::size_t at = 0;
    for (bool more = !rest.empty(); more; ++at) {
      if (record.fields.size() == most_columns) {
        refuse("line ", line_, " has more than ", most_columns, " columns");
      }
      at =
          record.is_comment ? take_comment(rest, record) : take_field(rest, past_blanks(rest, at), record, inner_lines);
      if (at == npos && is_final) {
        refuse("a quote that opens on line ", line_ + inner_lines,
               " is never closed; if it is part of the text, add `quotes = false`");
      }
      more = at < rest.size() && is_delimiter(rest[at]);
      if (std::min(at, rest.size()) > most_record_bytes) {
        refuse("line ", line_, " is longer than 64 MB, or opens a quote that is never closed");
      }
      if (!more && !is_final && (at == npos || at + 1 >= rest.size())) {
        return false;
      }
    }
    if (rest.empty()) {
      return false;
    }
    record.text = rest.substr(0, at - 1);
    record.spans_lines = inner_lines > 0;
    require_utf8(record.text, line_);
    at += at < rest.size() && rest[at - 1] == '\r' && rest[at] == '\n' ? 1 : 0;
    rest.remove_prefix(std::min(at, rest.size()));
    line_ += 1 + inner_lines;
    return true;
  }

 private:
  static constexpr std::size_t npos = std::string_view::npos;

  static bool is_line_end(char c) { return c == '\n' || c == '\r'; }
  [[nodiscard]] bool is_delimiter(char c) const { return c == delimiter_ || c == other_delimiter_; }

  [[nodiscard]] std::size_t past_blanks(std::string_view text, std::size_t at) const {
    while (joins_blanks_ && at < text.size() && is_delimiter(text[at])) {
      ++at;
    }
    return at;
  }

  [[nodiscard]] std::size_t field_end(std::string_view text, std::size_t at) const {
    while (at < text.size() && !is_delimiter(text[at]) && !is_line_end(text[at])) {
      ++at;
    }
    return at;
  }

  static std::size_t take_comment(std::string_view text, Record& record) {
    const std::size_t end = std::min(text.find_first_of("\r\n"), text.size());
    record.fields.push_back({text.substr(0, end)});
    return end;
  }

  [[nodiscard]] bool ends_field(std::string_view text, std::size_t quote) const {
    return trimmed(text.substr(quote + 1, field_end(text, quote) - quote - 1)).empty();
  }

  /// Where the quotes close if \" stands for a quote; npos unless that ends the field on this line, as after "C:\".
  [[nodiscard]] std::size_t close_past_backslashes(std::string_view text, std::size_t quote) const {
    while (quote != npos && text[quote] == '"' && text[quote - 1] == '\\') {
      quote = text.find_first_of("\"\r\n", quote + 1);
    }
    return quote != npos && text[quote] == '"' && ends_field(text, quote) ? quote : npos;
  }

  /// Returns where the field ends, or npos inside an open quote.
  std::size_t take_field(std::string_view text, std::size_t start, Record& record, std::int64_t& inner_lines) const {
    std::size_t end = field_end(text, start);
    Field field{trimmed({text.data() + start, end - start})};
    if (has_quotes_ && field.raw.starts_with('"')) {
      const auto open = static_cast<std::size_t>(field.raw.data() - text.data());
      std::size_t close = text.find('"', open + 1);
      const bool is_backslashed =
          has_backslashes_ && close != npos && text[close - 1] == '\\' && close_past_backslashes(text, close) != npos;
      close = is_backslashed ? close_past_backslashes(text, close) : close;
      while (close != npos && close + 1 < text.size() && text[close + 1] == '"') {
        close = text.find('"', close + 2);
      }
      if (close == npos) {
        return npos;
      }
      const std::string_view inside = text.substr(open + 1, close - open - 1);
      inner_lines += std::max(std::ranges::count(inside, '\n'), std::ranges::count(inside, '\r'));
      end = field_end(text, close + 1);
      field = ends_field(text, close) ? Field{trimmed(inside), true, is_backslashed ? '\\' : '"'}
                                      : Field{trimmed(text.substr(open, end - open))};
    }
    record.fields.push_back(field);
    const std::size_t next = past_blanks(text, end);
    return next == text.size() || is_line_end(text[next]) ? next : end;
  }

  bool joins_blanks_;
  char delimiter_;
  char other_delimiter_;
  bool has_comments_;
  bool has_quotes_;
  bool has_backslashes_;
  std::int64_t line_ = 1;
};

/// The cells of each line, as they would be if quotes meant nothing.
inline std::vector<Record> lines_without_quotes(std::string_view text, char delimiter) {
  RecordSplitter splitter(delimiter, {.quotes = false});
  std::vector<Record> lines;
  for (Record line; splitter.next(text, true, line);) {
    lines.push_back(line);
  }
  return lines;
}

/// The cells after a comment's #; none if it opens a quote that it does not close.
inline Record behind_hash(const Record& comment, char delimiter) {
  std::string_view rest = comment.text.substr(1);
  Record cells;
  try {
    RecordSplitter(delimiter, {}).next(rest, true, cells);
  } catch (const std::invalid_argument&) {
    cells.fields.clear();
  }
  cells.line = comment.line;
  return cells;
}

}  // namespace hybridscan::detail
