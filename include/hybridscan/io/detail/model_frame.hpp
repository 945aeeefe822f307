#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <deque>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/column_meaning.hpp>
#include <hybridscan/io/detail/complete_rows.hpp>
#include <hybridscan/io/detail/computed_column.hpp>
#include <hybridscan/io/detail/level_order.hpp>
#include <hybridscan/io/detail/table_reader.hpp>
#include <hybridscan/io/detail/terms.hpp>
#include <hybridscan/io/detail/totals.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_levels = 2000;

/// A fit writes what the schema lacks, and a prediction follows it. Columns that only group new rows have no fit to
/// follow, so they get their meaning as a fit's do.
enum class Purpose { fit, predict, group };

/// The columns that a formula uses, on the rows that have all of them, as R's model.frame gives. They are numbered as
/// by the TermExpander of the fitted table, which for new data is known only through its schema. It must outlive this.
class ModelFrame {
 public:
  /// Its rows must also have the `required` columns, which a model's other formulas read.
  ModelFrame(const TableData& table, const TermExpander& formula, Schema known, Purpose purpose,
             const std::set<std::size_t>& required = {})
      : schema(std::move(known)),
        warnings(table.warnings),
        table_(&table),
        purpose_(purpose),
        formula_(&formula),
        meaning_(table, schema, purpose == Purpose::predict),
        columns_(formula.variables()) {
    append(warnings, formula.warnings);
    find_used_columns(formula);
    choose_rows(required);
    if (!is_new() && !is_taken_as_is(AsIs::rows)) {
      refuse_totals(table, positions_);
    }
    if (formula.weights && columns_[*formula.weights] != nullptr && !schema.weights_are_errors) {
      const Eigen::VectorXd weights = numbers(*formula.weights, "the weights");
      leave_out("a weight of 0", [&](Eigen::Index i) { return weights[i] == 0; });
    }
    compute_columns();
    if (formula.form == ResponseForm::cbind && !is_new()) {
      const Eigen::VectorXd successes = numbers(formula.response, "the successes");
      const Eigen::VectorXd failures = numbers(formula.second_response, "the failures");
      leave_out("no trials", [&](Eigen::Index i) { return successes[i] == 0 && failures[i] == 0; });
    }
  }

  [[nodiscard]] bool is_new() const { return purpose_ != Purpose::fit; }
  /// A stored run keeps its columns, whatever the limits have become.
  [[nodiscard]] bool is_held_to_limits() const { return !is_stored_ && !is_taken_as_is(AsIs::values); }
  [[nodiscard]] bool is_taken_as_is(AsIs what) const { return table_->options.as_is.contains(what); }
  [[nodiscard]] const std::string& name(std::size_t index) const {
    const Expression* computed = formula_->expression(index);
    return computed == nullptr ? schema.columns[index] : computed->spelling;
  }
  /// Null if the formula does not use it.
  [[nodiscard]] const Column* column(std::size_t index) const { return columns_[index]; }
  /// Of the rows in the table's columns.
  [[nodiscard]] const std::vector<std::size_t>& positions() const { return positions_; }
  [[nodiscard]] Eigen::Index rows() const { return std::ssize(positions_); }
  [[nodiscard]] std::int64_t line(Eigen::Index i) const { return table_->lines[table_row(i)]; }

  [[nodiscard]] Eigen::VectorXd numbers(std::size_t index, const char* role) const {
    const Column& column = *columns_[index];
    if (column.is_factor() && !is_numeric_group(column)) {
      refuse(role, " ", in_quotes(name(index)), " must be numbers, but ",
             column.keeps_text ? "is a factor" : "has " + column.first_text.described());
    }
    const auto parsed = column.is_factor() ? column.levels_as_numbers(table_->lines.size()) : std::vector<double>();
    Eigen::VectorXd values(rows());
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      values[i] = (column.is_factor() ? parsed : column.numbers)[table_row(i)];
      if (!(std::abs(values[i]) <= 1e100)) {
        refuse("column ", in_quotes(name(index)), " has ", values[i], " on line ", table_->lines[table_row(i)],
               ", but values must be finite and at most 1e100 in size");
      }
    }
    return values;
  }

  [[nodiscard]] const std::string& label(std::size_t index, Eigen::Index i) const {
    const Column& column = *columns_[index];
    if (!column.is_factor()) {
      refuse("column ", in_quotes(name(index)), " must be read as a factor: name it in TableOptions::factors");
    }
    return column.levels[static_cast<std::size_t>(column.code(table_row(i)))];
  }

  /// The labels that these rows have, in the column's own order if it has one, and else in the coding's.
  [[nodiscard]] std::vector<std::string> distinct_labels(std::size_t index) const {
    std::unordered_set<std::string_view> seen;
    for (Eigen::Index i = 0; i < rows(); ++i) {
      seen.insert(label(index, i));
    }
    std::vector<std::string> labels(seen.begin(), seen.end());
    const Expression* computed = formula_->expression(index);
    sort_levels(labels, computed == nullptr ? schema.coding : Coding::composed);
    if (const auto places = places_of(columns_[index]->given_levels); !places.empty()) {
      std::ranges::stable_sort(labels, {},
                               [&](const std::string& level) { return places.contains(level) ? places.at(level) : 0; });
    }
    if (computed != nullptr && computed->baseline && !is_new()) {
      const std::string baseline = matcher_of(labels, false).spelling_of(*computed->baseline);
      const auto place =
          labels.begin() + find_name(labels, baseline, ("level of " + in_quotes(name(index)) + " named").c_str());
      std::rotate(labels.begin(), place, place + 1);
    }
    return labels;
  }

  /// The fit's levels of a predictor; null for a numeric one.
  const std::vector<std::string>* levels_of(std::size_t index) {
    if (!is_new() && columns_[index]->is_factor() && !is_numeric_group(*columns_[index]) &&
        examined_.insert(index).second) {
      const auto& levels = schema.levels.try_emplace(name(index), distinct_labels(index)).first->second;
      refuse_many_levels(index, levels.size());
      if (levels.size() == 1) {
        warnings.push_back(text("the factor ", in_quotes(name(index)), " is constant"));
      }
    }
    const auto found = schema.levels.find(name(index));
    return found == schema.levels.end() || found->second.empty() ? nullptr : &found->second;
  }

  /// Each row's place in `levels`.
  [[nodiscard]] Eigen::VectorXd level_numbers(std::size_t index, const std::vector<std::string>& levels) const {
    const auto places = places_of(levels);
    Eigen::VectorXd values(rows());
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      const std::string& level = label(index, i);
      const auto found = places.find(level);
      if (found == places.end()) {
        refuse("column ", in_quotes(name(index)), " has the level ", in_quotes(level), " on line ",
               table_->lines[table_row(i)], ", but the fit knows only ", listed(levels));
      }
      values[i] = static_cast<double>(found->second);
    }
    return values;
  }

  [[nodiscard]] LevelMatcher matcher_of(const std::vector<std::string>& known, bool is_nested) const {
    return {known, is_nested, level_key(table_->options)};
  }

  void warn_of_match(const std::string& factor, const LevelMatcher& matcher) {
    const std::string warning =
        text("in ", in_quotes(factor), ", the level ", matcher.doubt(), "; if it is another level, rename it");
    if (!matcher.doubt().empty() && std::ranges::find(warnings, warning) == warnings.end()) {
      warnings.push_back(warning);
    }
  }

  Schema schema;
  std::vector<std::string> warnings;

 private:
  /// Rows that are counts of trials may each have a level, as a table's cells do.
  void refuse_many_levels(std::size_t index, std::size_t levels) const {
    constexpr std::size_t fewest_ids = 12;
    const bool is_table = formula_->form == ResponseForm::cbind || formula_->weights;
    const bool is_id = !is_table && levels >= fewest_ids && 4 * levels > 3 * static_cast<std::size_t>(rows());
    if (is_held_to_limits() && (is_id || levels > most_levels)) {
      refuse("the factor ", in_quotes(name(index)), " has ", levels, " levels in ", rows(), " rows, ",
             is_id ? "so it looks like an id" : text("and the limit is ", most_levels),
             "; leave it out, or put it after a bar, as in (1 | ", printable(name(index)), ")",
             is_id ? ", or keep it with `as_is = values`" : "");
    }
  }

  [[nodiscard]] std::size_t table_row(Eigen::Index i) const { return positions_[static_cast<std::size_t>(i)]; }

  /// As in year + (1 | year).
  [[nodiscard]] bool is_numeric_group(const Column& column) const {
    return schema.coding == Coding::composed && column.only_groups && column.first_word() == nullptr;
  }

  /// For each column of the fitted table. It notes the expressions that are to be computed.
  std::vector<Use> find_uses(const TermExpander& formula) {
    std::vector<Use> uses(schema.columns.size());
    const auto note = [&](std::size_t index, Use use) {
      if (const Expression* expression = formula.expression(index); expression == nullptr) {
        uses[index] = std::max(uses[index], use);
      } else if (computed_.try_emplace(index).second) {
        for (const std::string& column : expression->columns) {
          Use& found = uses[formula.column(column)];
          found = std::max(found, expression->is_factor_of_column() ? Use::labels : Use::values);
        }
      }
    };
    const auto note_all = [&](const auto& indices, Use use) {
      std::ranges::for_each(indices, [&](std::size_t index) { note(index, use); });
    };
    if (!is_new()) {
      if (const Expression* response = formula.expression(formula.response);
          response != nullptr && response->baseline) {
        refuse("relevel() is for predictors; give the order of a response's labels in `levels`");
      }
      const bool has_labels = has_categories(schema.kind) || schema.kind == ResponseKind::binomial;
      note_all(Term{formula.response, formula.second_response}, has_labels ? Use::categories : Use::values);
    }
    if (formula.weights &&
        (!is_new() || (schema.kind == ResponseKind::continuous && is_among(table_->names, name(*formula.weights))))) {
      note(*formula.weights, Use::values);
    }
    note_all(formula.terms.offsets, Use::values);
    for (const Term& term : formula.terms.fixed) {
      note_all(term, Use::predictor);
    }
    for (const SmoothTerm& smooth : formula.terms.smooths) {
      note_all(Term{smooth.variable, smooth.by.value_or(smooth.variable)}, Use::predictor);
    }
    for (const BarTerm& term : formula.terms.random) {
      note_all(term.groups, Use::labels);
      for (const Term& slope : term.slopes) {
        note_all(slope, schema.coding == Coding::composed ? Use::predictor : Use::values);
      }
    }
    return uses;
  }

  void find_used_columns(const TermExpander& formula) {
    const auto places = places_of(table_->names);
    const std::vector<Use> uses = find_uses(formula);
    for (std::size_t j = 0; j < uses.size(); ++j) {
      if (uses[j] == Use::none) {
        continue;
      }
      const auto found = places.find(name(j));
      if (found == places.end()) {
        refuse_name(table_->names, name(j), "column");
      }
      const Column& read = table_->columns[found->second];
      if (!read.fault.empty()) {
        refuse(read.fault);
      }
      columns_[j] = &meaning_.of(name(j), read, uses[j]);
      if (is_new() && read.is_factor() && schema.levels.contains(name(j))) {
        spell_as_fitted(j);
      }
    }
    append(warnings, meaning_.warnings());
  }

  void spell_as_fitted(std::size_t index) {
    LevelMatcher matcher = matcher_of(schema.levels.at(name(index)), false);
    std::vector<std::string> spellings = columns_[index]->levels;
    for (std::string& level : spellings) {
      level = matcher.spelling_of(level);
    }
    warn_of_match(name(index), matcher);
    columns_[index] = &respelt_.emplace_back(columns_[index]->respelt(spellings));
  }

  void choose_rows(const std::set<std::size_t>& required) {
    CompleteRows complete(*table_, !is_new());
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      if (columns_[j] != nullptr) {
        complete.require(name(j), *columns_[j]);
      } else if (required.contains(j)) {
        complete.require(name(j),
                         table_->columns[static_cast<std::size_t>(find_name(table_->names, name(j), "column"))]);
      }
    }
    positions_ = complete.positions();
    append(warnings, complete.warnings());
  }

  /// Rows that say nothing, which R's fits pass over too.
  template <class IsEmpty>
  void leave_out(const char* reason, IsEmpty is_empty) {
    std::vector<std::size_t> kept;
    std::vector<std::string> lines;
    for (Eigen::Index i = 0; i < rows(); ++i) {
      is_empty(i) ? lines.push_back(text(line(i))) : kept.push_back(table_row(i));
    }
    if (kept.empty() && !is_new()) {
      refuse("every row has ", reason);
    }
    if (!lines.empty()) {
      warnings.push_back(text(lines.size(), lines.size() == 1 ? " row with " : " rows with ", reason,
                              lines.size() == 1 ? " is left out: line " : " are left out: lines ", listed(lines, 5)));
    }
    positions_ = std::move(kept);
  }

  /// The levels of the text that they read go into the schema, so that new data keep it as text.
  void compute_columns() {
    const auto lookup = [&](const std::string& column) -> const Column& {
      const std::size_t index = formula_->column(column);
      if (!formula_->groups.contains(index)) {
        levels_of(index);
      }
      return *columns_[index];
    };
    ColumnComputer compute(*table_, positions_, lookup, schema, is_new());
    for (auto& [index, column] : computed_) {
      const bool is_number =
          index == formula_->response || index == formula_->second_response || formula_->terms.offsets.contains(index);
      column = compute(*formula_->expression(index), is_number, formula_->groups.contains(index));
      columns_[index] = &column;
    }
  }

  const TableData* table_;
  Purpose purpose_;
  bool is_stored_ = !schema.coefficients.empty();
  const TermExpander* formula_;
  ColumnMeaning meaning_;
  std::deque<Column> respelt_;
  std::map<std::size_t, Column> computed_;
  std::vector<const Column*> columns_;
  std::vector<std::size_t> positions_;
  /// The factors whose levels are settled.
  std::unordered_set<std::size_t> examined_;
};

}  // namespace hybridscan::detail
