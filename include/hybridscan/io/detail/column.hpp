#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include <hybridscan/io/detail/layout.hpp>
#include <hybridscan/io/detail/missing_values.hpp>
#include <hybridscan/io/detail/quantities.hpp>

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

/// What a column's numbers show of a point, or of a comma.
struct MarkUse {
  Sighting first;
  bool is_decimal = false;
  /// Until a number shows it to be decimal, the rows in which it may separate thousands.
  std::vector<std::size_t> doubtful_rows;
};

inline constexpr const char* way_out_of_stray_text =
    "; mend that cell, name the column a factor (`factors`), or list the spellings of a missing value (`missing`)";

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
  /// Whether 1,234.5 is a number.
  bool reads_thousands = true;
  /// Labels that are never missing values, in the order of the levels.
  std::vector<std::string> given_levels;
  /// For factor(): the same cells as text.
  std::shared_ptr<Column> as_text;
  /// Whether `numbers` holds its values.
  bool has_number = false;
  bool has_bare_number = false;
  /// Quotes that a comma does not explain.
  bool has_quoted_number = false;
  /// The first few ways in which a missing value is written.
  std::vector<std::string> missing_spellings;
  /// The first text that cannot mean "missing".
  Sighting first_text;
  MarkUse point;
  MarkUse comma;
  /// Why the column cannot be used, if so. It matters only if a formula uses it.
  std::string fault;

  void add(const Field& field, std::int64_t line, const MissingValues& missing) {
    if (as_text) {
      as_text->add(field, line, missing);
    }
    auto number = keeps_text ? std::nullopt : parse_number(field.raw);
    if (!number && !keeps_text && reads_thousands) {
      number = parse_grouped(field.raw);
    }
    const bool is_missing_number = number && missing.has_number(number->value);
    if (number && !is_missing_number && !std::isnan(number->value)) {
      numbers.push_back(number->value);
      has_number = true;
      has_bare_number |= !field.quoted;
      has_quoted_number |= field.quoted && field.raw.find(',') == std::string_view::npos;
      if (number->mark != 0) {
        MarkUse& mark = number->mark == '.' ? point : comma;
        mark.first.note(line, field.raw);
        mark.is_decimal |= !number->may_be_thousands;
        if (!mark.is_decimal) {
          mark.doubtful_rows.push_back(numbers.size() - 1);
        }
      }
      return;
    }
    numbers.push_back(not_a_number);
    if ((!is_missing_number && !missing.has_text(field.raw)) || std::ranges::count(given_levels, field.raw) > 0) {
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
    return has_number || found == levels.end() ? nullptr : &*found;
  }

  /// For each row of a factor that has no such level.
  [[nodiscard]] std::vector<double> levels_as_numbers(std::size_t rows) const {
    if (has_number) {
      return numbers;
    }
    std::vector<double> values(rows, not_a_number);
    for (std::size_t row = 0; row < rows; ++row) {
      if (code(row) >= 0) {
        values[row] = parse_number(levels[static_cast<std::size_t>(code(row))]).value_or(ParsedNumber{}).value;
      }
    }
    return values;
  }

  /// With a new spelling for each level. Equal ones become one level, and an empty one a missing value.
  [[nodiscard]] Column respelt(const std::vector<std::string>& spellings) const {
    Column column = *this;
    column.levels.clear();
    column.code_of.clear();
    std::vector<std::int32_t> new_codes;
    for (std::size_t i = 0; i < levels.size(); ++i) {
      new_codes.push_back(spellings[i].empty() ? -1 : column.code_for(spellings[i]));
      if (spellings[i].empty()) {
        column.missing_spellings.push_back(levels[i]);
      }
    }
    for (std::int32_t& each : column.codes) {
      each = each < 0 ? -1 : new_codes[static_cast<std::size_t>(each)];
    }
    return column;
  }

  /// It adds the level if that is new.
  std::int32_t code_for(const std::string& level) {
    const auto [entry, is_new] = code_of.try_emplace(level, static_cast<std::int32_t>(levels.size()));
    if (is_new) {
      levels.push_back(level);
    }
    return entry->second;
  }

 private:
  void add_text(const Field& field, std::int64_t line, const MissingValues& missing) {
    const std::string cell = field.unescaped();
    if (!missing.has_among_numbers(cell)) {
      first_text.note(line, cell);
    }
    codes.resize(numbers.size(), -1);
    codes.back() = code_for(cell);
  }
};

}  // namespace hybridscan::detail
