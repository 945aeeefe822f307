#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/dates.hpp>
#include <hybridscan/io/detail/expression.hpp>
#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan::detail {

/// Works out an expression for every row of a table, as R does before it leaves out incomplete rows.
class ColumnComputer {
 public:
  using Lookup = std::function<const Column&(const std::string& name)>;

  /// The `used` rows must give finite values. A fit writes the schema's scalings, and new data follow them.
  ColumnComputer(const TableData& table, const std::vector<std::size_t>& used, Lookup lookup, Schema& schema,
                 bool is_new)
      : table_(&table), used_(&used), lookup_(std::move(lookup)), schema_(&schema), is_new_(is_new) {}

  /// `as_numbers` keeps a comparison as 0 and 1; otherwise it is a factor, as in R. `as_factor` makes anything one.
  Column operator()(const Expression& expression, bool as_numbers, bool as_factor) {
    spelling_ = in_quotes(expression.spelling);
    for (const Expression::Step& step : expression.steps) {
      take(step);
    }
    Value result = pop();
    Column column;
    if (result.is_factor || as_factor || (result.is_logical && !as_numbers)) {
      label(result, column);
    } else {
      column.numbers = numbers_of(std::move(result));
      column.has_number = true;
    }
    return column;
  }

 private:
  using Kind = Expression::Step::Kind;

  /// Numbers for every row, a column of text, or one text.
  struct Value {
    std::vector<double> numbers{};
    const Column* labels = nullptr;
    /// The column's name, or the text.
    const std::string* name = nullptr;
    bool is_text = false;
    bool is_logical = false;
    bool is_factor = false;
  };

  [[nodiscard]] std::size_t rows() const { return table_->lines.size(); }

  Value pop() {
    Value top = std::move(stack_.back());
    stack_.pop_back();
    return top;
  }

  void take(const Expression::Step& step) {
    if (step.kind == Kind::column) {
      const Column& column = lookup_(step.name);
      stack_.push_back(column.is_factor() ? Value{{}, &column, &step.name} : Value{column.numbers});
    } else if (step.kind == Kind::number) {
      stack_.push_back({std::vector(rows(), step.number)});
    } else if (step.kind == Kind::text) {
      stack_.push_back({.name = &step.name, .is_text = true});
    } else if (step.kind == Kind::factor) {
      stack_.back().is_factor = true;
    } else if (step.kind == Kind::scale) {
      stack_.push_back({scaled(numbers_of(pop()), step.name)});
    } else {
      Value second = step.kind == Kind::binary ? pop() : Value{std::vector(rows(), 0.0)};
      stack_.push_back(apply(*step.operation, pop(), std::move(second)));
    }
  }

  [[nodiscard]] Value apply(const RowOperation& operation, Value first, Value second) const {
    if (operation.name == "==" || operation.name == "!=") {
      match_text(first, second);
      match_text(second, first);
    }
    std::vector<double> x = numbers_of(std::move(first));
    const std::vector<double> y = numbers_of(std::move(second));
    auto used = used_->begin();
    for (std::size_t row = 0; row < rows(); ++row) {
      const double result = std::isnan(x[row] + y[row]) ? not_a_number : operation.apply(x[row], y[row]);
      if (used != used_->end() && *used == row) {
        ++used;
        if (!std::isfinite(result)) {
          const bool is_function = FormulaScanner::is_name_letter(operation.name[0]);
          refuse(spelling_, " has no finite value on line ", table_->lines[row], ", where it takes ",
                 is_function ? text(operation.name, "(", x[row], ")") : text(x[row], " ", operation.name, " ", y[row]));
        }
      }
      x[row] = result;
    }
    return {.numbers = std::move(x), .is_logical = operation.is_logical};
  }

  /// Turns a column of text and one text into numbers that are equal where they are.
  void match_text(Value& column, Value& wanted) const {
    if (column.labels == nullptr || !wanted.is_text) {
      return;
    }
    const auto& levels = column.labels->levels;
    // The text may be one of the spellings that the fit has merged.
    const auto fitted = is_new_ ? schema_->levels.find(*column.name) : schema_->levels.end();
    LevelMatcher matcher(fitted == schema_->levels.end() ? levels : fitted->second, false, level_key(table_->options));
    const std::string& level = matcher.spelling_of(*wanted.name);
    const auto place = is_new_ ? std::ranges::find(levels, level) - levels.begin()
                               : find_name(levels, level, ("level of " + in_quotes(*column.name) + " named").c_str());
    std::vector<double> codes(rows());
    for (std::size_t row = 0; row < rows(); ++row) {
      codes[row] = column.labels->code(row) < 0 ? not_a_number : column.labels->code(row);
    }
    column = {std::move(codes)};
    wanted = {std::vector(rows(), static_cast<double>(place))};
  }

  static bool is_true(std::string_view level) { return is_one_of(level, std::array<std::string_view, 2>{"true", "t"}); }
  static bool is_false(std::string_view level) {
    return is_one_of(level, std::array<std::string_view, 2>{"false", "f"});
  }

  /// A column that groups rows is read as text, and may yet hold numbers.
  [[nodiscard]] std::vector<double> numbers_of(Value value) const {
    if (const double days = value.is_text ? days_of(*value.name, "ymd") : not_a_number; !std::isnan(days)) {
      return std::vector(rows(), days);
    }
    if (value.is_text) {
      refuse(spelling_, " can use the text ", in_quotes(*value.name), " only with == or != and a column of text");
    }
    if (value.is_factor) {
      refuse(spelling_, " computes with a factor; put factor() outermost");
    }
    if (value.labels == nullptr) {
      return std::move(value.numbers);
    }
    if (std::ranges::all_of(value.labels->levels,
                            [](const std::string& level) { return is_true(level) || is_false(level); })) {
      std::vector<std::string> digits = value.labels->levels;
      std::ranges::transform(digits, digits.begin(),
                             [](const std::string& level) { return is_true(level) ? "1" : "0"; });
      return value.labels->respelt(digits).levels_as_numbers(rows());
    }
    if (const std::string* word = value.labels->first_word()) {
      refuse(spelling_, " needs numbers, but column ", in_quotes(*value.name), " has ", in_quotes(*word),
             "; compare text as in I(f == \"a\")");
    }
    return value.labels->levels_as_numbers(rows());
  }

  std::vector<double> scaled(std::vector<double> values, const std::string& call) {
    if (!is_new_) {
      schema_->scalings[call] = scaling_of(values, call);
    } else if (!schema_->scalings.contains(call)) {
      refuse("the fit has no centre and scale for ", in_quotes(call));
    }
    const Scaling scaling = schema_->scalings[call];
    for (double& value : values) {
      value = (value - scaling.centre) / scaling.scale;
    }
    return values;
  }

  /// Of the values that are not missing.
  static Scaling scaling_of(const std::vector<double>& values, const std::string& call) {
    double count = 0;
    double mean = 0;
    double squares = 0;
    for (const double value : values) {
      if (!std::isnan(value)) {
        const double step = value - mean;
        mean += step / ++count;
        squares += step * (value - mean);
      }
    }
    if (!(squares > 0 && squares < infinity)) {
      refuse(in_quotes(call), " needs finite values that are not all the same");
    }
    return {mean, std::sqrt(squares / (count - 1))};
  }

  /// As R, it tells numbers apart by 15 digits.
  void label(const Value& value, Column& column) const {
    if (value.is_text) {
      refuse(spelling_, " is only text");
    }
    column.keeps_text = true;
    if (value.labels != nullptr) {
      column.levels = value.labels->levels;
      column.codes = value.labels->codes;
      column.given_levels = value.labels->given_levels;
      return;
    }
    column.codes.assign(rows(), -1);
    for (const std::size_t row : *used_) {
      const double number = value.numbers[row] + 0.0;  // -0 is 0
      const std::string level = value.is_logical ? (number != 0 ? "TRUE" : "FALSE") : rounded(number, 15);
      column.codes[row] = column.code_for(level);
    }
  }

  const TableData* table_;
  const std::vector<std::size_t>* used_;
  Lookup lookup_;
  Schema* schema_;
  bool is_new_;
  std::string spelling_;
  std::vector<Value> stack_;
};

}  // namespace hybridscan::detail
