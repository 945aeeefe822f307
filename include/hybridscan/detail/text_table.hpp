#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/detail/text.hpp>

namespace hybridscan::detail {

using TextRow = std::vector<std::string>;

inline std::string decimals(double value, int digits) { return rounded(value, digits, std::chars_format::fixed); }

/// A value with enough digits to show differences of a tenth of `spread`, and at least four.
inline std::string rounded_beside(double value, double spread) {
  const double needed = std::ceil(std::log10(std::abs(value / spread))) + 2;
  return rounded(value, std::isfinite(needed) ? static_cast<int>(std::clamp(needed, 4.0, 15.0)) : 4);
}

/// Rows as aligned lines: the first column to the left, the others to the right.
inline std::string aligned(const std::vector<TextRow>& rows) {
  const auto width_of = [](const std::string& cell) {
    return static_cast<std::size_t>(std::ranges::count_if(cell, [](unsigned char c) { return (c & 0xC0U) != 0x80U; }));
  };
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) {
      widths[j] = std::max(widths[j], width_of(row[j]));
    }
  }
  std::string out;
  for (const auto& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - width_of(row[j]), ' ');
      out += j == 0 ? row[j] + padding : "  " + padding + row[j];
    }
    out += '\n';
  }
  return out;
}

}  // namespace hybridscan::detail
