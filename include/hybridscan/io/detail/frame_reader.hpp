#pragma once

// A frame as a table. Its rows count as lines, from 1.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/table_reader.hpp>
#include <hybridscan/io/frame.hpp>

namespace hybridscan::detail {

/// Numbers that group rows, or that `factors` names, get labels too.
inline void label_numbers(Column& column) {
  constexpr double inexact_from = 1e15;
  std::unordered_map<double, std::int32_t> known;
  for (const double value : column.numbers) {
    if (std::isnan(value)) {
      column.codes.push_back(-1);
      continue;
    }
    const auto [entry, is_new] = known.try_emplace(value);
    if (is_new) {
      entry->second = column.code_for(rounded(value + 0.0, std::abs(value) < inexact_from ? 15 : 17));
    }
    column.codes.push_back(entry->second);
  }
}

inline void take_numbers(std::vector<double> values, const MissingValues& missing, Column& column) {
  column.numbers = std::move(values);
  std::ranges::replace_if(
      column.numbers, [&](double value) { return missing.has_number(value); }, not_a_number);
  column.has_number = true;
  if (column.keeps_text) {
    label_numbers(column);
  }
}

/// Only the labels that occur become levels. Text is trimmed, as a file's cell is. A factor's label is a missing value
/// only if `missing` says so.
inline void take_labels(const FrameColumn& given, const TableOptions& options, Column& column) {
  const bool is_text = given.kind == FrameColumn::Kind::text;
  const MissingValues missing(is_text || options.missing ? options.missing : std::vector<std::string>());
  std::vector<std::optional<std::int32_t>> codes(given.labels.size());
  for (const double place : given.values) {
    if (std::isnan(place)) {
      column.codes.push_back(-1);
      continue;
    }
    if (place < 0 || place >= static_cast<double>(codes.size()) || place != std::floor(place)) {
      refuse("column ", in_quotes(given.name), " has ", place, ", which is no place among its labels");
    }
    std::optional<std::int32_t>& code = codes[static_cast<std::size_t>(place)];
    if (!code) {
      const std::string& cell = given.labels[static_cast<std::size_t>(place)];
      const std::string label(is_text ? trimmed(cell) : cell);
      require_utf8(label, std::ssize(column.codes) + 1);
      code = missing.has_text(label) ? -1 : column.code_for(label);
      if (*code >= 0) {
        column.first_text.note(std::ssize(column.codes) + 1, label);
      } else if (!is_among(column.missing_spellings, label)) {
        column.missing_spellings.push_back(label);
      }
    }
    column.codes.push_back(*code);
  }
  column.numbers.assign(given.values.size(), not_a_number);
}

/// Numbers among text could be measurements or labels. Empty if there are none.
inline std::string fault_of_text(const TableData& table, const std::string& name, const Column& column) {
  const auto is_number = [](const std::string& level) { return parse_number(level).has_value(); };
  if (column.keeps_text || std::ranges::none_of(column.levels, is_number)) {
    return {};
  }
  const auto stray =
      static_cast<std::size_t>(std::ranges::find_if_not(column.levels, is_number) - column.levels.begin());
  return stray < column.levels.size()
             ? text("column ", in_quotes(name), " holds numbers, but also the text ", table.sighting(column, stray),
                    "; mend that cell and convert the column, or name it a factor (`factors`)")
             : text("column ", in_quotes(name), " holds numbers as text; convert it, or name it a factor (`factors`)");
}

inline TableData table_of_frame(Frame frame, const TableOptions& options) {
  if (frame.empty() || frame[0].values.empty()) {
    refuse("the data have no ", frame.empty() ? "columns" : "rows");
  }
  TableData table{.options = options, .is_typed = true};
  table.lines.resize(frame[0].values.size());
  std::iota(table.lines.begin(), table.lines.end(), 1);
  const MissingValues missing(options.missing);
  for (FrameColumn& given : frame) {
    if (given.values.size() != table.lines.size()) {
      refuse("column ", in_quotes(given.name), " has ", given.values.size(), " rows, but ", in_quotes(table.names[0]),
             " has ", table.lines.size());
    }
    table.names.push_back(given.name);
    Column& column = table.columns.emplace_back();
    column.missing_spellings = {""};
    if (given.kind == FrameColumn::Kind::factor || given.kind == FrameColumn::Kind::ordered) {
      column.keeps_text = true;
      column.given_levels = table.options.levels[given.name] = given.labels;
    } else {
      column.keeps_text = is_among(options.factors, given.name) ||
                          (given.kind == FrameColumn::Kind::text && options.levels.contains(given.name));
      column.only_groups = is_among(options.groups, given.name);
    }
    given.kind == FrameColumn::Kind::numbers ? take_numbers(std::move(given.values), missing, column)
                                             : take_labels(given, options, column);
    column.fault = fault_of_text(table, given.name, column);
  }
  table.mark_repeated_names();
  return table;
}

}  // namespace hybridscan::detail
