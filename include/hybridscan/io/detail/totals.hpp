#pragma once

// The rows of totals and means that people put under a spreadsheet's data.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan::detail {

/// One cell beside the numbers above it.
class CellAndAbove {
 public:
  CellAndAbove(const Column& column, std::size_t row) : value_(column.numbers[row]) {
    for (std::size_t i = 0; i < row; ++i) {
      if (const double other = column.numbers[i]; !std::isnan(other)) {
        sum_ += other;
        largest_ = std::max(largest_, std::abs(other));
        ++count_;
        nonzero_ += other != 0 ? 1 : 0;
      }
    }
  }

  [[nodiscard]] bool is_sum() const { return is_near(sum_); }
  [[nodiscard]] bool is_mean() const { return is_near(sum_ / count_); }
  /// In a doubling series each value is nearly the sum of those before it.
  [[nodiscard]] bool dwarfs_them() const { return nonzero_ >= 5 && std::abs(value_) > 2.05 * largest_; }

 private:
  /// The file may have rounded the numbers.
  [[nodiscard]] bool is_near(double other) const { return nonzero_ >= 2 && std::abs(value_ / other - 1) < 0.005; }

  double value_;
  double sum_ = 0;
  double largest_ = 0;
  double count_ = 0;
  int nonzero_ = 0;
};

/// Whether a cell of the row, and of no other, starts with a word such as "Total".
inline bool is_labelled_a_total(const TableData& table, std::size_t row) {
  static constexpr std::array<std::string_view, 14> words{"total", "totals", "totale", "grand",   "subtotal",
                                                          "sum",   "summe",  "gesamt", "overall", "all",
                                                          "mean",  "means",  "avg",    "average"};
  return std::ranges::any_of(table.columns, [&](const Column& column) {
    if (column.code(row) < 0) {
      return false;
    }
    const std::string& label = column.levels[static_cast<std::size_t>(column.code(row))];
    return is_one_of(label.substr(0, label.find_first_of(" :")), words) &&
           std::ranges::count(column.codes, column.code(row)) == 1;
  });
}

/// With such a label one column is evidence enough. Without, half of them must hold their sums.
inline bool is_a_total(const TableData& table, std::size_t row) {
  constexpr int most_examined = 20;
  const bool is_labelled = is_labelled_a_total(table, row);
  int examined = 0;
  int sums = 0;
  for (const Column& column : table.columns) {
    if (examined < most_examined && !std::isnan(column.numbers[row])) {
      const CellAndAbove cell(column, row);
      if (is_labelled && (cell.is_sum() || cell.is_mean() || cell.dwarfs_them())) {
        return true;
      }
      ++examined;
      sums += cell.is_sum() && cell.dwarfs_them() ? 1 : 0;
    }
  }
  return sums > 0 && 2 * sums >= examined;
}

/// `used` are the rows that would be fitted, in rising order.
inline void refuse_totals(const TableData& table, const std::vector<std::size_t>& used) {
  constexpr std::size_t last_rows = 4;  // a total may have a mean and an sd under it
  for (auto row = std::ranges::lower_bound(used, std::max(table.lines.size(), last_rows) - last_rows);
       row != used.end(); ++row) {
    if (is_a_total(table, *row)) {
      refuse("line ", table.lines[*row],
             " seems to hold the totals or means of the rows above it; delete it, or fit it too with `as_is = rows`");
    }
  }
}

}  // namespace hybridscan::detail
