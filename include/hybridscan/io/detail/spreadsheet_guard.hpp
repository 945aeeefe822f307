#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace hybridscan::detail {

/// Whether a spreadsheet would run the text from `at` as a formula. In another locale it starts a new cell after a
/// semicolon or a tab, whatever the quotes. Apostrophes are passed over, so that adding one can be undone.
inline bool starts_formula(std::string_view cell, std::size_t at) {
  if (std::string_view("=+-@").find(cell[at]) == std::string_view::npos) {
    return false;
  }
  const std::size_t before = cell.substr(0, at).find_last_not_of(" \"'");
  return before == std::string_view::npos || std::string_view(";\t\r\n").find(cell[before]) != std::string_view::npos;
}

/// The text as it was before CsvText guarded it.
inline std::string unguarded(std::string_view cell) {
  std::string out;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    if (cell[i] != '\'' || i + 1 == cell.size() || !starts_formula(cell, i + 1)) {
      out += cell[i];
    }
  }
  return out;
}

}  // namespace hybridscan::detail
