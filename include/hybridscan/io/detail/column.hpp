#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include <hybridscan/io/detail/layout.hpp>
#include <hybridscan/io/detail/missing_values.hpp>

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
  static constexpr std::size_t most_spellings = 5;

  /// NaN where the cell is no number.
  std::vector<double> numbers;
  /// An index into `levels` for each row, or -1; it stops after the last text.
  std::vector<std::int32_t> codes;
  std::vector<std::string> levels;
  std::unordered_map<std::string, std::int32_t> code_of;
  bool keeps_text = false;
  /// Whether it keeps its text only because it groups rows.
  bool only_groups = false;
  bool has_number = false;
  bool has_bare_number = false;
  /// Quotes that a decimal comma does not explain.
  bool has_quoted_number = false;
  bool has_legacy_text = false;
  /// The first few ways in which a missing value is written.
  std::vector<std::string> missing_spellings;
  /// The first text that cannot mean "missing", and the first numbers with each decimal mark.
  Sighting first_text;
  Sighting first_point;
  Sighting first_comma;
  bool point_is_decimal = false;
  bool comma_is_decimal = false;
  /// Why the column cannot be used, if so. It matters only if a formula uses it.
  std::string fault;

  void add(const Field& field, std::int64_t line, const MissingValues& missing) {
    const auto number = keeps_text ? std::nullopt : parse_number(field.raw);
    const bool is_missing_number = number && missing.has_number(number->value);
    if (number && !is_missing_number && !std::isnan(number->value)) {
      numbers.push_back(number->value);
      has_number = true;
      has_bare_number |= !field.quoted;
      has_quoted_number |= field.quoted && number->mark != ',';
      if (number->mark != 0) {
        (number->mark == '.' ? first_point : first_comma).note(line, field.raw);
        (number->mark == '.' ? point_is_decimal : comma_is_decimal) |= !number->may_be_thousands;
      }
      return;
    }
    numbers.push_back(not_a_number);
    if (!is_missing_number && !missing.has_text(field.raw)) {
      add_text(field, line, missing);
    } else if (missing_spellings.size() < most_spellings &&
               std::ranges::find(missing_spellings, field.raw) == missing_spellings.end()) {
      missing_spellings.emplace_back(field.raw);
    }
  }

  [[nodiscard]] bool is_factor() const { return keeps_text || (!has_number && first_text.line != 0); }
  [[nodiscard]] std::int32_t code(std::size_t row) const { return row < codes.size() ? codes[row] : -1; }
  [[nodiscard]] bool is_missing_at(std::size_t row) const {
    return is_factor() ? code(row) < 0 : std::isnan(numbers[row]);
  }

  /// A factor's first level that is no number with a decimal point; null if there is none.
  [[nodiscard]] const std::string* first_word() const {
    const auto found = std::ranges::find_if(levels, [](const std::string& level) {
      const auto number = parse_number(level);
      return !number || number->mark == ',';
    });
    return found == levels.end() ? nullptr : &*found;
  }

  /// For each row of a factor that has no such level.
  [[nodiscard]] std::vector<double> levels_as_numbers(std::size_t rows) const {
    std::vector<double> values(rows, not_a_number);
    for (std::size_t row = 0; row < rows; ++row) {
      if (code(row) >= 0) {
        values[row] = parse_number(levels[static_cast<std::size_t>(code(row))]).value_or(ParsedNumber{}).value;
      }
    }
    return values;
  }

 private:
  void add_text(const Field& field, std::int64_t line, const MissingValues& missing) {
    has_legacy_text = has_legacy_text || !is_utf8(field.raw);
    std::string cell = text_of(field);
    if (!missing.has_among_numbers(cell)) {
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
