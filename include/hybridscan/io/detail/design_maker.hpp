#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/column_doubts.hpp>
#include <hybridscan/io/detail/complete_rows.hpp>
#include <hybridscan/io/detail/margins.hpp>
#include <hybridscan/io/detail/table_reader.hpp>
#include <hybridscan/io/detail/terms.hpp>

namespace hybridscan::detail {

/// Columns are numbered as in the fitted table, which for new data is known only through its schema.
class DesignMaker {
 public:
  DesignMaker(const TableData& table, const FormulaParser& formula, const Schema* fitted)
      : table_(&table),
        is_new_(fitted != nullptr),
        schema_(is_new_ ? *fitted : Schema{table.names, {}, {}, table.rules}),
        expanded_(formula, schema_.columns),
        columns_(schema_.columns.size()) {}

  Design make() && {
    design_.warnings = table_->warnings;
    find_used_columns();
    choose_rows();
    if (!is_new_) {
      design_.y = numbers(expanded_.response, "the response");
    }
    make_fixed();
    for (const RandomTerm& term : expanded_.terms.random) {
      design_.factors.push_back(random_factor(term));
    }
    if (!is_new_) {
      warn_of_doubts();
    }
    design_.schema = std::move(schema_);
    return std::move(design_);
  }

 private:
  /// One column's part in a term. A factor gives the levels from `first_level` on.
  struct Part {
    std::size_t column;
    const std::vector<std::string>* levels;
    std::size_t first_level;

    [[nodiscard]] std::size_t width() const { return levels == nullptr ? 1 : levels->size() - first_level; }
  };

  [[nodiscard]] const std::string& name(std::size_t column) const { return schema_.columns[column]; }
  [[nodiscard]] Eigen::Index row_count() const { return std::ssize(design_.rows); }
  [[nodiscard]] std::size_t table_row(Eigen::Index i) const { return positions_[static_cast<std::size_t>(i)]; }

  void find_used_columns() {
    std::unordered_map<std::string_view, std::size_t> places;
    for (std::size_t j = 0; j < table_->names.size(); ++j) {
      places.emplace(table_->names[j], j);
    }
    const auto use = [&](std::size_t column) {
      const auto found = places.find(name(column));
      columns_[column] =
          &table_->columns[found != places.end()
                               ? found->second
                               : static_cast<std::size_t>(find_name(table_->names, name(column), "column"))];
      if (!columns_[column]->fault.empty()) {
        refuse(columns_[column]->fault);
      }
    };
    if (!is_new_) {
      use(expanded_.response);
    }
    for (const Term& term : expanded_.terms.fixed) {
      std::ranges::for_each(term, use);
    }
    for (const RandomTerm& term : expanded_.terms.random) {
      std::ranges::for_each(term.groups, use);
      use(term.slope.value_or(term.groups[0]));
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
    for (const std::size_t position : positions_) {
      design_.rows.push_back(table_->row_number(position));
      design_.lines.push_back(table_->lines[position]);
    }
    append(design_.warnings, complete.warnings());
  }

  void warn_of_doubts() {
    std::vector<bool> is_fixed(columns_.size());
    for (const Term& term : expanded_.terms.fixed) {
      std::ranges::for_each(term, [&](std::size_t column) { is_fixed[column] = true; });
    }
    ColumnDoubts doubts(*table_);
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      if (columns_[j] != nullptr) {
        doubts.check(name(j), *columns_[j]);
      }
      if (is_fixed[j]) {
        doubts.check_predictor(name(j), *columns_[j]);
      }
    }
    append(design_.warnings, doubts.warnings());
  }

  void warn_of_match(const std::string& factor, const LevelMatcher& matcher) {
    const std::string warning =
        text("in ", in_quotes(factor), ", the level ", matcher.doubt(), "; if it is another level, rename it");
    if (!matcher.doubt().empty() && std::ranges::find(design_.warnings, warning) == design_.warnings.end()) {
      design_.warnings.push_back(warning);
    }
  }

  [[nodiscard]] Eigen::VectorXd numbers(std::size_t index, const char* role) const {
    const Column& column = *columns_[index];
    if (column.is_factor()) {
      refuse(role, " ", in_quotes(name(index)), " must be numbers, but ",
             column.keeps_text ? "is a factor" : "has " + column.first_text.described());
    }
    Eigen::VectorXd values(row_count());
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

  /// Null for a numeric column.
  const std::vector<std::string>* levels_of(std::size_t index) {
    if (!is_new_ && columns_[index]->is_factor() && !schema_.levels.contains(name(index))) {
      std::set<std::string_view> seen;
      for (Eigen::Index i = 0; i < row_count(); ++i) {
        seen.insert(label(index, i));
      }
      schema_.levels[name(index)].assign(seen.begin(), seen.end());
      if (seen.size() == 1) {
        design_.warnings.push_back(text("the factor ", in_quotes(name(index)), " is constant"));
      }
    }
    const auto found = schema_.levels.find(name(index));
    return found == schema_.levels.end() || found->second.empty() ? nullptr : &found->second;
  }

  /// As in R, a factor loses its baseline where the rest of its term is in an earlier one.
  std::vector<std::vector<Part>> code_terms(bool intercept) {
    Margins margins(schema_.rules);
    std::vector<std::vector<Part>> coded;
    for (const Term& term : expanded_.terms.fixed) {
      auto& parts = coded.emplace_back();
      for (const std::size_t column : term) {
        Term others = sorted(term);
        std::erase(others, column);
        const auto* levels = levels_of(column);
        const bool has_baseline = levels != nullptr && (others.empty() ? intercept : margins.has(others));
        parts.push_back({column, levels, has_baseline ? 1U : 0U});
        intercept = intercept || (others.empty() && levels != nullptr);  // all its levels together are an intercept
      }
      margins.add(sorted(term));
    }
    return coded;
  }

  void make_fixed() {
    const bool intercept = expanded_.terms.intercept.value_or(true);
    const auto coded = code_terms(intercept);
    double width = intercept ? 1 : 0;
    for (const auto& parts : coded) {
      double product = 1;
      for (const Part& part : parts) {
        product *= static_cast<double>(part.width());
      }
      width += product;
    }
    if (width > most_columns) {
      refuse("the formula gives ", width, " columns, and the limit is ", most_columns,
             "; leave out text columns that only label rows");
    }
    require_memory(16 * width * static_cast<double>(row_count()), text(row_count(), " rows of ", width, " columns"),
                   "leave out text columns that only label rows, or make a factor with many levels a random term");
    design_.x.resize(row_count(), static_cast<Eigen::Index>(width));
    prefer_huge_pages(design_.x.data(), static_cast<std::size_t>(design_.x.size()));
    design_.x.setOnes();
    if (intercept) {
      design_.names = {"intercept"};
      design_.terms = {""};
    }
    for (const auto& parts : coded) {
      add_term(parts);
    }
  }

  /// The first part's levels vary fastest.
  void add_term(const std::vector<Part>& parts) {
    std::size_t width = 1;
    for (const Part& part : parts) {
      width *= part.width();
    }
    auto block = design_.x.middleCols(std::ssize(design_.names), static_cast<Eigen::Index>(width));
    std::vector<std::string> labels(width);
    std::string term;
    std::size_t period = 1;
    for (const Part& part : parts) {
      const Eigen::VectorXd values =
          part.levels == nullptr ? numbers(part.column, "the predictor") : level_numbers(part);
      const std::string joined = (term.empty() ? "" : ":") + name(part.column);
      term += joined;
      for (std::size_t k = 0; k < width; ++k) {
        auto column = block.col(static_cast<Eigen::Index>(k)).array();
        const std::size_t level = part.first_level + k / period % part.width();
        if (part.levels == nullptr) {
          column *= values.array();
        } else {
          column = (values.array() == static_cast<double>(level)).select(column, 0);
        }
        labels[k] += part.levels == nullptr ? joined : joined + "=" + (*part.levels)[level];
      }
      period *= part.width();
    }
    for (const auto& column_label : labels) {
      design_.names.push_back("beta[" + column_label + "]");
      design_.terms.push_back(term);
    }
  }

  [[nodiscard]] Eigen::VectorXd level_numbers(const Part& part) {
    LevelMatcher matcher(*part.levels, false);
    Eigen::VectorXd values(row_count());
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      const std::string& level = is_new_ ? matcher.spelling_of(label(part.column, i)) : label(part.column, i);
      const auto found = std::ranges::lower_bound(*part.levels, level);
      if (found == part.levels->end() || *found != level) {
        refuse("column ", in_quotes(name(part.column)), " has the level ", in_quotes(level), " on line ",
               table_->lines[table_row(i)], ", but the fit knows only ", listed(*part.levels));
      }
      values[i] = static_cast<double>(found - part.levels->begin());
    }
    warn_of_match(name(part.column), matcher);
    return values;
  }

  [[nodiscard]] RandomFactor random_factor(const RandomTerm& term) {
    std::string factor_name = name(term.groups[0]);
    std::vector<std::string> labels(design_.rows.size());
    for (Eigen::Index i = 0; i < row_count(); ++i) {
      labels[static_cast<std::size_t>(i)] = label(term.groups[0], i);
    }
    for (std::size_t depth = 1; depth < term.groups.size(); ++depth) {
      factor_name += ":" + name(term.groups[depth]);
      std::unordered_map<std::string, std::size_t> split_at;
      for (Eigen::Index i = 0; i < row_count(); ++i) {
        std::string& joined = labels[static_cast<std::size_t>(i)];
        const std::size_t outer = joined.size();
        joined += ":" + label(term.groups[depth], i);
        if (split_at.try_emplace(joined, outer).first->second != outer) {
          refuse("two levels of ", in_quotes(factor_name), " would both be named ", in_quotes(joined), "; rename one");
        }
      }
    }
    const std::string full_name = term.slope ? factor_name + "_" + name(*term.slope) : factor_name;
    if (const auto known = schema_.group_levels.find(full_name); is_new_ && known != schema_.group_levels.end()) {
      LevelMatcher matcher(known->second, term.groups.size() > 1);
      std::ranges::transform(labels, labels.begin(), [&](const auto& level) { return matcher.spelling_of(level); });
      warn_of_match(factor_name, matcher);
    }
    RandomFactor factor = term.slope
                              ? random_slopes(full_name, labels, numbers(*term.slope, "the random slope's column"))
                              : random_intercepts(full_name, labels);
    if (!is_new_) {
      schema_.group_levels[full_name] = factor.levels;
    }
    return factor;
  }

  const TableData* table_;
  bool is_new_;
  Schema schema_;
  TermExpander expanded_;
  /// Null where the formula does not use the column.
  std::vector<const Column*> columns_;
  /// Of the design's rows in the table's columns.
  std::vector<std::size_t> positions_;
  Design design_;
};

}  // namespace hybridscan::detail
