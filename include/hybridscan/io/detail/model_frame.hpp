#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/complete_rows.hpp>
#include <hybridscan/io/detail/level_order.hpp>
#include <hybridscan/io/detail/table_reader.hpp>
#include <hybridscan/io/detail/terms.hpp>

namespace hybridscan::detail {

/// A fit writes the schema, and a prediction follows it.
enum class Purpose { fit, predict };

/// The columns that a formula uses, on the rows that have all of them, as R's model.frame gives. Columns are numbered
/// as in the fitted table, which for new data is known only through its schema.
class ModelFrame {
 public:
  ModelFrame(const TableData& table, const TermExpander& formula, Schema known, Purpose purpose)
      : schema(std::move(known)),
        warnings(table.warnings),
        table_(&table),
        purpose_(purpose),
        columns_(schema.columns.size()) {
    find_used_columns(formula);
    choose_rows();
  }

  [[nodiscard]] bool is_new() const { return purpose_ == Purpose::predict; }
  [[nodiscard]] const std::string& name(std::size_t index) const { return schema.columns[index]; }
  /// Null if the formula does not use it.
  [[nodiscard]] const Column* column(std::size_t index) const { return columns_[index]; }
  /// Of the rows in the table's columns.
  [[nodiscard]] const std::vector<std::size_t>& positions() const { return positions_; }
  [[nodiscard]] Eigen::Index rows() const { return std::ssize(positions_); }

  [[nodiscard]] Eigen::VectorXd numbers(std::size_t index, const char* role) const {
    const Column& column = *columns_[index];
    if (column.is_factor()) {
      refuse(role, " ", in_quotes(name(index)), " must be numbers, but ",
             column.keeps_text ? "is a factor" : "has " + column.first_text.described());
    }
    Eigen::VectorXd values(rows());
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      values[i] = column.numbers[table_row(i)];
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

  /// The labels that these rows have, in the coding's order.
  [[nodiscard]] std::vector<std::string> distinct_labels(std::size_t index) const {
    std::unordered_set<std::string_view> seen;
    for (Eigen::Index i = 0; i < rows(); ++i) {
      seen.insert(label(index, i));
    }
    std::vector<std::string> labels(seen.begin(), seen.end());
    sort_levels(labels, schema.coding);
    return labels;
  }

  /// The fit's levels of a predictor; null for a numeric one.
  const std::vector<std::string>* levels_of(std::size_t index) {
    if (!is_new() && columns_[index]->is_factor() && !schema.levels.contains(name(index))) {
      const auto& levels = schema.levels[name(index)] = distinct_labels(index);
      if (levels.size() == 1) {
        warnings.push_back(text("the factor ", in_quotes(name(index)), " is constant"));
      }
    }
    const auto found = schema.levels.find(name(index));
    return found == schema.levels.end() || found->second.empty() ? nullptr : &found->second;
  }

  /// Each row's place in `levels`.
  [[nodiscard]] Eigen::VectorXd level_numbers(std::size_t index, const std::vector<std::string>& levels) {
    LevelMatcher matcher(levels, false);
    const auto places = places_of(levels);
    Eigen::VectorXd values(rows());
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      const std::string& level = is_new() ? matcher.spelling_of(label(index, i)) : label(index, i);
      const auto found = places.find(level);
      if (found == places.end()) {
        refuse("column ", in_quotes(name(index)), " has the level ", in_quotes(level), " on line ",
               table_->lines[table_row(i)], ", but the fit knows only ", listed(levels));
      }
      values[i] = static_cast<double>(found->second);
    }
    warn_of_match(name(index), matcher);
    return values;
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
  [[nodiscard]] std::size_t table_row(Eigen::Index i) const { return positions_[static_cast<std::size_t>(i)]; }

  void find_used_columns(const TermExpander& formula) {
    const auto places = places_of(table_->names);
    const auto use = [&](std::size_t index) {
      const auto found = places.find(name(index));
      columns_[index] =
          &table_->columns[found != places.end()
                               ? found->second
                               : static_cast<std::size_t>(find_name(table_->names, name(index), "column"))];
      if (!columns_[index]->fault.empty()) {
        refuse(columns_[index]->fault);
      }
    };
    const auto use_all = [&](const Term& term) { std::ranges::for_each(term, use); };
    if (!is_new()) {
      use(formula.response);
    }
    std::ranges::for_each(formula.terms.fixed, use_all);
    for (const BarTerm& term : formula.terms.random) {
      use_all(term.groups);
      std::ranges::for_each(term.slopes, use_all);
    }
  }

  void choose_rows() {
    CompleteRows complete(*table_);
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      if (columns_[j] != nullptr) {
        complete.require(name(j), *columns_[j]);
      }
    }
    positions_ = complete.positions();
    append(warnings, complete.warnings());
  }

  const TableData* table_;
  Purpose purpose_;
  std::vector<const Column*> columns_;
  std::vector<std::size_t> positions_;
};

}  // namespace hybridscan::detail
