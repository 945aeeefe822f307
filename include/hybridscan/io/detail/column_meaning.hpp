#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <iterator>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/date_column.hpp>
#include <hybridscan/io/detail/missing_codes.hpp>
#include <hybridscan/io/detail/quantities.hpp>
#include <hybridscan/io/detail/spellings.hpp>

namespace hybridscan::detail {

/// What a formula does with a column. Of several uses, the last in this order counts.
enum class Use { none, labels, categories, values, predictor };

/// Gives a column its one meaning, or refuses it if it has two. A fit writes its choices into the schema, and new data
/// follow them. The table and the schema must outlive this, and it must outlive the columns that it gives.
class ColumnMeaning {
 public:
  ColumnMeaning(const TableData& table, Schema& schema, bool is_new)
      : table_(&table),
        schema_(&schema),
        is_new_(is_new),
        has_bare_numbers_(std::ranges::any_of(table.columns, &Column::has_bare_number)) {}

  const Column& of(const std::string& name, const Column& read, Use use) {
    name_ = &name;
    column_ = &read;
    if (use == Use::labels && read.as_text && !read.is_factor()) {
      keep_ids_apart();
    }
    const bool has_given_levels = table_->options.levels.contains(name);
    if (!is_taken_as_is(AsIs::values) && !has_given_levels) {
      if (use >= Use::values && (!read.keeps_text || read.only_groups)) {
        read.is_factor() ? read_quantities() : read_packed_dates();
      }
      if (use >= Use::categories && !column_->is_factor() && !table_->options.missing) {
        refuse_missing_code();
      }
      if (use == Use::predictor && !is_new_) {
        refuse_quoted_codes();
      }
    }
    if (column_->is_factor() && !is_new_ && !is_taken_as_is(AsIs::labels) && !has_given_levels) {
      refuse_stray_text();
      merge_spellings();
    }
    return *column_;
  }

  [[nodiscard]] std::vector<std::string> warnings() const {
    if (merged_.empty()) {
      return {};
    }
    return {text("labels that are spelt in several ways are one level each: ", listed(merged_, 3),
                 "; to keep them apart, add `as_is = labels`")};
  }

 private:
  [[nodiscard]] bool is_taken_as_is(AsIs what) const { return table_->options.as_is.contains(what); }
  [[nodiscard]] std::string named() const { return "column " + in_quotes(*name_); }

  Column& change(Column column) {
    column_ = &changed_.emplace_back(std::move(column));
    return changed_.back();
  }

  /// The place of the first level of which this holds, or the number of levels.
  template <class Holds>
  [[nodiscard]] std::size_t first_level(Holds holds) const {
    return static_cast<std::size_t>(std::ranges::find_if(column_->levels, holds) - column_->levels.begin());
  }

  template <class Holds>
  [[nodiscard]] bool holds_of_most_levels(Holds holds) const {
    const auto& levels = column_->levels;
    const auto count = std::ranges::count_if(levels, holds);
    return 2 * count > std::ssize(levels) - std::ranges::count_if(levels, is_missing_among_numbers) && count > 0;
  }

  /// As among numbers, a word such as "-" is then a missing value.
  void drop_missing_words() {
    std::vector<std::string> spellings = column_->levels;
    std::ranges::replace_if(spellings, is_missing_among_numbers, std::string());
    if (!table_->options.missing && spellings != column_->levels) {
      change(column_->respelt(spellings));
    }
  }

  /// Under factor(), numbers are levels by their value, unless that would join long ids, or 1.1 and 1.10.
  void keep_ids_apart() {
    std::set<std::string> keys;
    std::set<double> values;
    bool has_long_id = false;
    std::vector<std::string> spellings = column_->as_text->levels;
    for (std::string& level : spellings) {
      if (const auto number = parse_number(level)) {
        keys.insert(likeness_key(level));
        values.insert(number->value);
        has_long_id = has_long_id || std::abs(number->value) >= 1e15;
      } else if (is_missing_among_numbers(level)) {
        level.clear();
      }
    }
    const bool is_first_fit = !is_new_ && schema_->coefficients.empty();
    if (is_first_fit ? has_long_id || keys.size() > values.size() : schema_->levels.contains(*name_)) {
      change(column_->as_text->respelt(spellings));
    }
  }

  void read_quantities() {
    constexpr std::size_t most_doses = 10;  // a few levels such as "10 mg" are a factor by design
    const auto is_amount = [&](const std::string& level) {
      return looks_like_amount(level) || (column_->levels.size() > most_doses && !unit_of(level).empty() &&
                                          unit_of(level) == unit_of(column_->levels[0]));
    };
    if (is_new_ ? schema_->dates.contains(*name_) : holds_of_most_levels(looks_like_date)) {
      drop_missing_words();
      std::string& order = schema_->dates[*name_];
      const DateColumn dates(*table_, *name_, *column_, order);
      order = dates.order();
      set_numbers(dates.days());
    } else if (!is_new_ && !column_->keeps_text && holds_of_most_levels(is_amount)) {
      refuse(named(), " holds numbers with units or signs, such as ",
             table_->sighting(*column_, first_level(is_amount)),
             "; write them as plain numbers, or name the column a factor (`factors`)");
    }
  }

  void read_packed_dates() {
    const auto& numbers = column_->numbers;
    const auto other = std::ranges::find_if(
        numbers, [](double value) { return !std::isnan(value) && std::isnan(days_of_packed(value)); });
    if (table_->is_typed || (is_new_ && !schema_->dates.contains(*name_))) {
      return;
    }
    if (other == numbers.end()) {
      schema_->dates.try_emplace(*name_);
      std::vector<double> days(numbers.size());
      std::ranges::transform(numbers, days.begin(), days_of_packed);
      set_numbers(std::move(days));
    } else if (is_new_) {
      refuse(named(), " held dates in the fit, but has ", *other, " on line ", line_of(*other));
    }
  }

  /// A column that groups rows keeps its labels too.
  void set_numbers(std::vector<double> numbers) {
    const Column& before = *column_;
    Column& column = change(before.keeps_text ? before : Column());
    column.missing_spellings = before.missing_spellings;
    column.numbers = std::move(numbers);
    column.has_number = true;
  }

  [[nodiscard]] std::int64_t line_of(double value) const {
    const auto& numbers = column_->numbers;
    return table_->lines[static_cast<std::size_t>(std::ranges::find(numbers, value) - numbers.begin())];
  }

  void refuse_missing_code() const {
    const bool is_plink = (*name_ == "PHENOTYPE" || *name_ == "PHENO1") && is_among(table_->names, "IID") &&
                          std::ranges::count(column_->numbers, -9.0) > 0;
    if (const auto code = is_plink ? std::optional(-9.0) : missing_code_in(column_->numbers)) {
      const std::string spelt = rounded(*code, 15);
      refuse(named(), " has ", spelt, ", first on line ", line_of(*code),
             ", which looks like a code for a missing value; add `missing = NA,", spelt,
             "`, or `missing = NA` if it is a real value");
    }
  }

  /// Codes repeat, and measurements hardly do. 0 and 1 give the same fit either way.
  void refuse_quoted_codes() const {
    if (!has_bare_numbers_ || !column_->has_quoted_number || column_->has_bare_number) {
      return;
    }
    std::set<double> codes;
    std::ranges::copy_if(column_->numbers, std::inserter(codes, codes.end()), [](double x) { return !std::isnan(x); });
    const auto code = std::ranges::find_if(codes, [](double x) { return x != 0 && x != 1; });
    if (code != codes.end() && 2 * codes.size() <= column_->numbers.size()) {
      refuse(named(), " has its numbers in quotes, as R writes a factor (", *code, " on line ", line_of(*code),
             "); name it a factor (`factors`), or give it one slope with `as_is = values`");
    }
  }

  /// A column that `factors` names may hold anything.
  void refuse_stray_text() {
    if (column_->keeps_text && !column_->only_groups) {
      return;
    }
    const auto is_number = [](const std::string& level) { return parse_number(level).has_value(); };
    const bool holds_numbers = holds_of_most_levels(is_number);
    if (holds_numbers) {
      drop_missing_words();
    }
    const std::size_t stray = first_level(
        [&](const std::string& level) { return holds_numbers ? !is_number(level) : is_spreadsheet_error(level); });
    if (stray < column_->levels.size()) {
      refuse(named(), holds_numbers ? " holds numbers, but also the text " : " has the error ",
             table_->sighting(*column_, stray), way_out_of_stray_text);
    }
  }

  void merge_spellings() {
    const std::vector<std::string> spellings = commonest_spellings(column_->levels, column_->codes);
    const auto [merged, kept] = std::ranges::mismatch(column_->levels, spellings);
    if (kept != spellings.end()) {
      merged_.push_back(text(in_quotes(*merged), " is read as ", in_quotes(*kept), " in ", named()));
      change(column_->respelt(spellings));
    }
  }

  const TableData* table_;
  Schema* schema_;
  bool is_new_;
  bool has_bare_numbers_;
  const std::string* name_ = nullptr;
  /// The column in hand, with the changes so far.
  const Column* column_ = nullptr;
  std::deque<Column> changed_;
  std::vector<std::string> merged_;
};

}  // namespace hybridscan::detail
