#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/text.hpp>
#include <hybridscan/io/detail/spreadsheet_guard.hpp>

namespace hybridscan {

/// Builds CSV text a cell at a time.
class CsvText {
 public:
  /// Text that a spreadsheet would run as a formula gets an apostrophe.
  CsvText& operator<<(std::string_view cell) {
    const bool quoted = cell.find_first_of(",;\"\t\r\n") != std::string_view::npos;
    separate();
    text += quoted ? "\"" : "";
    for (std::size_t i = 0; i < cell.size(); ++i) {
      text += detail::starts_formula(cell, i) ? "'" : "";
      text.append(cell[i] == '"' ? 2 : 1, cell[i]);
    }
    text += quoted ? "\"" : "";
    return *this;
  }

  /// At full precision, and with the spellings that R and Python both read.
  CsvText& operator<<(double value) {
    separate();
    if (std::isfinite(value)) {
      detail::append_exact(text, value);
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
template <std::ranges::sized_range Names, std::invocable<CsvText&, std::ptrdiff_t> WriteRow>
void write_csv(const std::filesystem::path& path, const Names& header, std::ptrdiff_t rows, WriteRow write_row,
               int threads = 1) {
  constexpr std::ptrdiff_t cells_in_piece = 50'000;
  detail::AtomicFile file(path);
  CsvText first_line;
  for (const auto& name : header) {
    first_line << name;
  }
  first_line.end_row();
  file.write(first_line.text);

  const std::ptrdiff_t rows_in_piece = cells_in_piece / std::ssize(header) + 1;
  std::vector<std::string> pieces(4 * static_cast<std::size_t>(detail::thread_count(threads, rows / rows_in_piece)));
  for (std::ptrdiff_t done = 0; done < rows; done += std::ssize(pieces) * rows_in_piece) {
    detail::parallel_for(std::ssize(pieces), rows - done > rows_in_piece ? threads : 1,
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

/// Replaces the file only when all is written, so that a crash or a full disk leaves the old one whole.
inline void write_file(const std::filesystem::path& path, std::string_view bytes) {
  detail::write_atomically(path, bytes);
}

}  // namespace hybridscan
