#pragma once

#include <cmath>
#include <concepts>
#include <filesystem>
#include <string>
#include <string_view>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/detail/text.hpp>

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

/// Builds CSV text a cell at a time.
class CsvText {
 public:
  /// Text that a spreadsheet would run as a formula gets an apostrophe.
  CsvText& operator<<(std::string_view cell) {
    const bool quoted = cell.find_first_of(",;\"\t\r\n") != std::string_view::npos;
    separate();
    text += quoted ? "\"" : "";
    for (std::size_t i = 0; i < cell.size(); ++i) {
      text += starts_formula(cell, i) ? "'" : "";
      text.append(cell[i] == '"' ? 2 : 1, cell[i]);
    }
    text += quoted ? "\"" : "";
    return *this;
  }

  /// At full precision, and with the spellings that R and Python both read.
  CsvText& operator<<(double value) {
    separate();
    if (std::isfinite(value)) {
      append_exact(text, value);
    } else {
      text += std::isnan(value) ? "NaN" : (value > 0 ? "Inf" : "-Inf");
    }
    return *this;
  }

  template <std::integral Whole>
  CsvText& operator<<(Whole value) {
    separate();
    text += std::to_string(value);
    return *this;
  }

  void end_row() {
    text += '\n';
    starts_row_ = true;
  }

  std::string text;

 private:
  void separate() {
    if (!std::exchange(starts_row_, false)) {
      text += ',';
    }
  }

  bool starts_row_ = true;
};

/// Writes `header`, then write_row(csv, i) for each row, and replaces the file only when all is written.
template <class Names, class WriteRow>
void write_csv(const std::filesystem::path& path, const Names& header, std::ptrdiff_t rows, WriteRow write_row) {
  constexpr std::size_t piece = 1U << 18U;
  AtomicFile file(path);
  CsvText csv;
  for (const auto& name : header) {
    csv << name;
  }
  csv.end_row();
  for (std::ptrdiff_t i = 0; i < rows; ++i) {
    write_row(csv, i);
    csv.end_row();
    if (csv.text.size() > piece) {
      file.write(csv.text);
      csv.text.clear();
    }
  }
  file.write(csv.text);
  file.commit();
}

}  // namespace hybridscan::detail
