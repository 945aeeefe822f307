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

/// In characters of UTF-8.
inline std::size_t width_of(const std::string& cell) {
  std::size_t width = 0;
  for (const unsigned char byte : cell) {
    width += (byte & 0xC0U) != 0x80U ? 1U : 0U;
  }
  return width;
}

/// Rows as aligned lines: the first column to the left, the others to the right.
inline std::string aligned(const std::vector<TextRow>& rows) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) {
      widths[j] = std::max(widths[j], width_of(row[j]));
    }
  }
  std::string out;
  for (const TextRow& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::size_t padding = widths[j] - width_of(row[j]);
      out.append(j == 0 ? 0 : 2 + padding, ' ').append(row[j]).append(j == 0 ? padding : 0, ' ');
    }
    out += '\n';
  }
  return out;
}

}  // namespace hybridscan::detail
