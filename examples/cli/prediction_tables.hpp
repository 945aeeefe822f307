#pragma once

// What predict writes, as CSV.

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/query.hpp>
#include <hybridscan/io/csv_text.hpp>

namespace cli {

namespace hs = hybridscan;

inline void add_or_na(hs::CsvText& csv, double value) { std::isnan(value) ? csv << "NA" : csv << value; }

/// A line for every row of the table, so that the two can be laid side by side.
inline std::string as_csv(const hs::PredictedRows& predicted, std::size_t table_rows) {
  hs::CsvText csv;
  csv << "row";
  for (const auto& column : predicted.columns) {
    csv << column.name;
  }
  csv.end_row();
  const auto& numbers = predicted.row_numbers;
  std::size_t next = 0;
  for (std::size_t row = 1; row <= table_rows; ++row) {
    const bool is_complete = next < numbers.size() && static_cast<std::size_t>(numbers[next]) == row;
    csv << row;
    for (const auto& column : predicted.columns) {
      add_or_na(csv, is_complete ? column.values[static_cast<Eigen::Index>(next)] : std::nan(""));
    }
    csv.end_row();
    next += is_complete ? 1 : 0;
  }
  return std::move(csv.text);
}

/// A line for each level and outcome. The first level has no difference.
inline std::string as_csv(const std::vector<hs::SetContrast>& contrasts, const hs::PredictionQuery& query) {
  const bool has_outcomes = !contrasts.front().outcome.empty();
  hs::CsvText csv;
  csv << query.by;
  if (has_outcomes) {
    csv << (query.options.survival_at.empty() ? "category" : "time");
  }
  for (const char* name : {"mean", "fit_lower", "fit_upper", "fit_median", "difference", "difference_lower",
                           "difference_upper", "difference_median", "difference_positive"}) {
    csv << name;
  }
  csv.end_row();
  for (const auto& [level, outcome, value, difference] : contrasts) {
    csv << level;
    if (has_outcomes) {
      csv << outcome;
    }
    for (const double number : {value.mean, value.interval().lower, value.interval().upper, value.q50}) {
      add_or_na(csv, number);
    }
    for (const double number : {difference.mean, difference.interval().lower, difference.interval().upper,
                                difference.q50, difference.positive}) {
      add_or_na(csv, level == contrasts.front().set ? std::nan("") : number);
    }
    csv.end_row();
  }
  return std::move(csv.text);
}

}  // namespace cli
