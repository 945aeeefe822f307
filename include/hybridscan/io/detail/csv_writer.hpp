#pragma once

#include <cmath>
#include <concepts>
#include <filesystem>
#include <string>
#include <string_view>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/detail/text.hpp>

namespace hybridscan::detail {

/// Builds CSV text a cell at a time.
class CsvText {
 public:
  /// Text that a spreadsheet would run as a formula gets an apostrophe. So does such text after a semicolon or a tab,
  /// where a spreadsheet in another locale would start a new cell whatever the quotes.
  CsvText& operator<<(std::string_view cell) {
    const bool quoted = cell.find_first_of(",;\"\t\r\n") != std::string_view::npos;
    separate();
    text += quoted ? "\"" : "";
    bool starts_cell = true;
    for (const char c : cell) {
      text += starts_cell && (c == '=' || c == '+' || c == '-' || c == '@') ? "'" : "";
      text.append(c == '"' ? 2 : 1, c);
      starts_cell = c == ';' || c == '\t' || c == '\r' || c == '\n' || (starts_cell && (c == ' ' || c == '"'));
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
