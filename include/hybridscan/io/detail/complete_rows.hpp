#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan::detail {

/// The rows that have a value in every column that is required.
class CompleteRows {
 public:
  /// A fit needs a row, and a prediction does not.
  CompleteRows(const TableData& table, bool needs_a_row)
      : table_(&table), needs_a_row_(needs_a_row), is_incomplete_(table.lines.size()) {}

  void require(const std::string& name, const Column& column) {
    std::size_t missing = 0;
    for (std::size_t row = 0; row < is_incomplete_.size(); ++row) {
      if (column.is_missing_at(row)) {
        is_incomplete_[row] = true;
        ++missing;
      }
    }
    if (missing > 0) {
      causes_.push_back(text(spellings_in(column), " in column ", in_quotes(name)));
    }
    if (needs_a_row_ && missing == is_incomplete_.size()) {
      refuse("column ", in_quotes(name), " has no values (every row has ", spellings_in(column), ")", remedy());
    }
  }

  /// Positions in the table's columns.
  [[nodiscard]] std::vector<std::size_t> positions() const {
    std::vector<std::size_t> complete;
    for (std::size_t row = 0; row < is_incomplete_.size(); ++row) {
      if (!is_incomplete_[row]) {
        complete.push_back(row);
      }
    }
    if (needs_a_row_ && complete.empty()) {
      refuse("every row has a missing value in a column that the formula uses (", causes(), ")", remedy());
    }
    return complete;
  }

  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::int64_t> lines = table_->empty_lines;
    for (std::size_t row = 0; row < is_incomplete_.size(); ++row) {
      if (is_incomplete_[row]) {
        lines.push_back(table_->lines[row]);
      }
    }
    if (lines.empty()) {
      return {};
    }
    std::ranges::sort(lines);
    std::vector<std::string> left_out(lines.size());
    std::ranges::transform(lines, left_out.begin(), [](std::int64_t line) { return std::to_string(line); });
    return {text(lines.size(),
                 lines.size() == 1 ? " row with a missing value is left out: line "
                                   : " rows with missing values are left out: lines ",
                 listed(left_out, 5), " (", causes(), ")", remedy())};
  }

 private:
  std::string spellings_in(const Column& column) {
    std::vector<std::string> spellings = column.missing_spellings;
    if (!column.is_factor()) {
      append(spellings, column.levels);
    }
    for (std::string& spelling : spellings) {
      has_words_ = has_words_ || !spelling.empty();
      spelling = spelling.empty() ? "an empty cell" : in_quotes(spelling);
    }
    return listed(spellings, Column::most_spellings);
  }

  [[nodiscard]] std::string causes() const {
    constexpr std::size_t most = 5;
    std::string all = table_->empty_lines.empty() ? "" : "an empty row";
    for (std::size_t i = 0; i < std::min(most, causes_.size()); ++i) {
      all += (all.empty() ? "" : "; ") + causes_[i];
    }
    return causes_.size() > most ? text(all, "; more in ", causes_.size() - most, " other columns") : all;
  }

  [[nodiscard]] const char* remedy() const {
    return has_words_ && !table_->options.missing ? "; if that is a real value, set the spellings with `missing`" : "";
  }

  const TableData* table_;
  bool needs_a_row_;
  std::vector<bool> is_incomplete_;
  std::vector<std::string> causes_;
  bool has_words_ = false;
};

}  // namespace hybridscan::detail
