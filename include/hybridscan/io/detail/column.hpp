#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include <hybridscan/io/detail/layout.hpp>

namespace hybridscan::detail {

/// A cell kept for an error message.
struct Sighting {
  std::int64_t line = 0;
  std::string cell;

  void note(std::int64_t at, std::string_view what) {
    if (line == 0) {
      line = at;
      cell = what;
    }
  }

  [[nodiscard]] std::string described() const { return text(in_quotes(cell), " on line ", line); }
};

/// One column while it is read and afterwards. Every cell is a number, a level or missing.
struct Column {
  /// NaN where the cell is no number.
  std::vector<double> numbers;
  /// An index into `levels` for each row, or -1; it stops after the last text.
  std::vector<std::int32_t> codes;
  std::vector<std::string> levels;
  std::unordered_map<std::string, std::int32_t> code_of;
  bool keeps_text = false;
  bool has_number = false;
  bool has_legacy_text = false;
  /// The first text that cannot mean "missing", and the first numbers with each decimal mark.
  Sighting first_text;
  Sighting first_point;
  Sighting first_comma;
  bool point_is_decimal = false;
  bool comma_is_decimal = false;
  /// Why the column cannot be used, if so. It matters only if a formula uses it.
  std::string fault;

  void add(const Field& field, std::int64_t line) {
    const auto number = keeps_text ? std::nullopt : parse_number(field.raw);
    if (number && !std::isnan(number->value)) {
      numbers.push_back(number->value);
      has_number = true;
      if (number->mark != 0) {
        (number->mark == '.' ? first_point : first_comma).note(line, field.raw);
        (number->mark == '.' ? point_is_decimal : comma_is_decimal) |= !number->may_be_thousands;
      }
      return;
    }
    numbers.push_back(not_a_number);
    if (!number && !is_missing(field.raw)) {
      add_text(field, line);
    }
  }

  [[nodiscard]] bool is_factor() const { return keeps_text || (!has_number && first_text.line != 0); }
  [[nodiscard]] std::int32_t code(std::size_t row) const { return row < codes.size() ? codes[row] : -1; }
  [[nodiscard]] bool is_missing_at(std::size_t row) const {
    return is_factor() ? code(row) < 0 : std::isnan(numbers[row]);
  }

 private:
  void add_text(const Field& field, std::int64_t line) {
    has_legacy_text = has_legacy_text || !is_utf8(field.raw);
    std::string cell = text_of(field);
    if (!is_missing_among_numbers(cell)) {
      first_text.note(line, cell);
    }
    const auto [entry, is_new] = code_of.try_emplace(cell, static_cast<std::int32_t>(levels.size()));
    if (is_new) {
      levels.push_back(std::move(cell));
    }
    codes.resize(numbers.size(), -1);
    codes.back() = entry->second;
  }
};

}  // namespace hybridscan::detail
