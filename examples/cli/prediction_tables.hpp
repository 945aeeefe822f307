#pragma once

// What predict writes, as CSV.

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>

#include <hybridscan/io/csv_text.hpp>
#include <hybridscan/io/frame.hpp>

namespace cli {

namespace hs = hybridscan;

/// If `is_numbered`, a first column counts the rows.
inline std::string as_csv(const hs::Frame& frame, bool is_numbered) {
  hs::CsvText csv;
  if (is_numbered) {
    csv << "row";
  }
  for (const hs::FrameColumn& column : frame) {
    csv << column.name;
  }
  csv.end_row();
  for (std::size_t row = 0; row < frame.at(0).values.size(); ++row) {
    if (is_numbered) {
      csv << row + 1;
    }
    for (const hs::FrameColumn& column : frame) {
      const double value = column.values[row];
      if (column.kind != hs::FrameColumn::Kind::numbers) {
        csv << column.labels.at(static_cast<std::size_t>(value));
      } else {
        std::isnan(value) ? csv << "NA" : csv << value;
      }
    }
    csv.end_row();
  }
  return std::move(csv.text);
}

}  // namespace cli
