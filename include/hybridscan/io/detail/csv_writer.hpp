#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/detail/parallel.hpp>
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

/// Writes `header`, then write_row(csv, i) for each row, and replaces the file only when all is written. The rows are
/// turned into text on several threads.
template <class Names, class WriteRow>
void write_csv(const std::filesystem::path& path, const Names& header, std::ptrdiff_t rows, WriteRow write_row,
               int threads = 1) {
  constexpr std::ptrdiff_t cells_in_piece = 50'000;
  AtomicFile file(path);
  CsvText first_line;
  for (const auto& name : header) {
    first_line << name;
  }
  first_line.end_row();
  file.write(first_line.text);

  const std::ptrdiff_t rows_in_piece = cells_in_piece / std::ssize(header) + 1;
  std::vector<std::string> pieces(4 * static_cast<std::size_t>(thread_count(threads, rows / rows_in_piece)));
  for (std::ptrdiff_t done = 0; done < rows; done += std::ssize(pieces) * rows_in_piece) {
    parallel_for(std::ssize(pieces), rows - done > rows_in_piece ? threads : 1,
                 [&](std::ptrdiff_t piece, int /*worker*/) {
                   std::string& text = pieces[static_cast<std::size_t>(piece)];
                   CsvText csv;
                   csv.text.swap(text);
                   csv.text.clear();
                   const std::ptrdiff_t first = done + piece * rows_in_piece;
                   for (std::ptrdiff_t i = first; i < std::min(first + rows_in_piece, rows); ++i) {
                     write_row(csv, i);
                     csv.end_row();
                   }
                   csv.text.swap(text);
                 });
    for (const auto& text : pieces) {
      file.write(text);
    }
  }
  file.commit();
}

}  // namespace hybridscan::detail
