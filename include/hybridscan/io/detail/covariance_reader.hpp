#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/detail/column.hpp>
#include <hybridscan/io/detail/renamed_levels.hpp>
#include <hybridscan/io/detail/square_layout.hpp>
#include <hybridscan/io/detail/table_input.hpp>
#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan::detail {

/// Reads a square table in one pass. The result has the rows' order and spellings, which R leaves as they were.
class CovarianceReader {
 public:
  CovarianceReader(std::istream& in, const TableOptions& options)
      : source_(in, options), options_(&options), missing_(options.missing) {}

  LevelCovariance read() && {
    std::string buffer;
    bool more = read_head(source_, buffer);
    layout_ = find_square_layout(buffer, !more, *options_);
    RecordSplitter splitter(layout_.delimiter, *options_);
    for (Record record;; more = source_.read(buffer, buffer.size() + piece_bytes)) {
      std::string_view rest = buffer;
      while (splitter.next(rest, !more, record)) {
        take(record);
      }
      if (!more) {
        return finish();
      }
      buffer.erase(0, buffer.size() - rest.size());
    }
  }

 private:
  static constexpr const char* form = "the first row and the first column must both hold the levels";

  /// The first number with a mark, and whether any shows that it does not separate thousands.
  struct Mark {
    Sighting first;
    bool is_decimal = false;
  };

  void take(const Record& record) {
    if (record.line == layout_.header_line) {
      take_header(record);
    } else if (!columns_.empty() && record.extent() > 0 && !record.is_comment && !record.is_code_fence()) {
      take_row(record);
    }
  }

  void take_header(const Record& record) {
    const std::string_view corner = layout_.has_corner ? record.fields[0].raw : "";
    if (number_key(corner)) {
      refuse("line ", record.line, " has the number ", in_quotes(corner), " in the corner, which should be empty; ",
             form);
    }
    for (std::size_t j = layout_.has_corner ? 1 : 0; j < record.extent(); ++j) {
      if (columns_.emplace_back(record.fields[j].unescaped()).empty()) {
        refuse("cell ", j + 1, " of the header on line ", record.line, " is empty; ", form);
      }
    }
    if (columns_.empty()) {
      refuse("the header on line ", record.line, " has only one cell; ", form, ", or set the delimiter");
    }
    const auto places = places_of(columns_);
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      if (places.at(columns_[j]) != j) {
        refuse("the header on line ", record.line, " has the level ", in_quotes(columns_[j]), " twice");
      }
    }
  }

  void take_row(const Record& record) {
    const std::size_t count = columns_.size();
    if (record.fields.size() <= count || record.extent() > count + 1) {
      refuse("line ", record.line, " has ", record.extent() - 1, record.extent() == 2 ? " value" : " values",
             " after its level, but the header on line ", layout_.header_line, " has ", count,
             " levels; the table must be square, with both triangles filled in");
    }
    if (rows_.emplace_back(record.fields[0].unescaped()).empty()) {
      refuse("line ", record.line, " has no level in its first cell; ", form);
    }
    lines_.push_back(record.line);
    if (rows_.size() == 2) {
      require_memory(16 * static_cast<double>(count) * static_cast<double>(count), text(count, " levels"),
                     "leave out levels that need no effect");
      values_.reserve(count * count);
    }
    for (std::size_t j = 0; j < count; ++j) {
      values_.push_back(value_of(record.fields[j + 1], record.line, columns_[j]));
    }
  }

  double value_of(const Field& field, std::int64_t line, const std::string& column) {
    const auto number = parse_number(field.raw);
    if (number ? missing_.has_number(number->value) : missing_.has_text(field.raw)) {
      refuse("line ", line, " has a missing value (", field.raw.empty() ? "an empty cell" : in_quotes(field.raw),
             ") in column ", in_quotes(column), "; every pair of levels needs a number, in both triangles");
    }
    if (!number || !std::isfinite(number->value)) {
      const bool is_level = std::ranges::find(columns_, field.unescaped()) != columns_.end();
      refuse("line ", line, " has ", in_quotes(field.unescaped()), " in column ", in_quotes(column),
             ", which is not a finite number", is_level ? "; the levels belong in the first column" : "");
    }
    if (number->mark != 0) {
      Mark& mark = number->mark == '.' ? point_ : comma_;
      mark.first.note(line, field.raw);
      mark.is_decimal |= !number->may_be_thousands;
    }
    return number->value;
  }

  LevelCovariance finish() {
    if (rows_.empty()) {
      refuse(columns_.empty() ? "it is empty" : "it has a header but no rows");
    }
    require_one_mark();
    const auto places = places_of(rows_);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (const std::size_t first = places.at(rows_[i]); first != i) {
        refuse("lines ", lines_[first], " and ", lines_[i], " both start with the level ", in_quotes(rows_[i]), "; ",
               form, ", once each");
      }
    }
    if (rows_.size() != columns_.size()) {
      refuse("it is not square: the header on line ", layout_.header_line, " has ", columns_.size(), " levels, but ",
             rows_.size(), " rows follow, up to line ", lines_.back(), "; ", form);
    }
    const std::vector<std::size_t> column_of_row = match_labels();
    Eigen::MatrixXd matrix(rows_.size(), rows_.size());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (std::size_t j = 0; j < rows_.size(); ++j) {
        matrix(static_cast<Eigen::Index>(i), static_cast<Eigen::Index>(j)) =
            values_[i * rows_.size() + column_of_row[j]];
      }
    }
    return {std::move(rows_), std::move(matrix)};
  }

  void require_one_mark() const {
    const char mark =
        decimal_mark(*options_, point_.is_decimal, comma_.is_decimal, /*comma_is_usual=*/layout_.delimiter == ';');
    if (const Sighting& other = mark == '.' ? comma_.first : point_.first; other.line != 0) {
      refuse("it has ", other.described(), ", but the decimal mark seems to be '", mark == '.' ? "." : ",",
             "'; save the numbers with one decimal mark and no thousands separators");
    }
  }

  [[nodiscard]] std::vector<std::size_t> match_labels() const {
    RenamedLevels header(columns_, false);
    std::vector<std::size_t> column_of_row;
    std::unordered_map<std::size_t, std::size_t> row_of_column;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const auto column = header.place_of(rows_[i]);
      if (!column) {
        refuse("line ", lines_[i], " starts with the level ", in_quotes(rows_[i]), ", which the header on line ",
               layout_.header_line, " lacks (it has ", listed(columns_, 5), "); ", form);
      }
      if (const auto [first, is_new] = row_of_column.emplace(*column, i); !is_new) {
        refuse("the levels ", in_quotes(rows_[first->second]), " on line ", lines_[first->second], " and ",
               in_quotes(rows_[i]), " on line ", lines_[i], " both match the column ", in_quotes(columns_[*column]),
               "; spell the rows as the columns are spelt");
      }
      column_of_row.push_back(*column);
    }
    return column_of_row;
  }

  TextSource source_;
  const TableOptions* options_;
  MissingValues missing_;
  SquareLayout layout_;
  std::vector<std::string> columns_;
  std::vector<std::string> rows_;
  std::vector<std::int64_t> lines_;
  /// Row by row, as in the file.
  std::vector<double> values_;
  Mark point_;
  Mark comma_;
};

}  // namespace hybridscan::detail
