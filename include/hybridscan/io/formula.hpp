#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/terms.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan {
namespace detail {
struct FormulaAccess;
}  // namespace detail

/// A part of lme4's formulas; docs/command.md lists it. Throws std::invalid_argument if the text is not one.
class Formula {
 public:
  explicit Formula(std::string_view formula) : parsed_(detail::FormulaParser::parse(formula)) {}

  /// A column, or an expression without its blanks; of cbind() and Surv(), the first argument.
  [[nodiscard]] const std::string& response() const { return parsed_.response.name; }
  [[nodiscard]] bool has_random_terms() const { return !parsed_.groups.empty(); }

  /// With a further predictor of this name, whose formula has no left side, as in "~ x + (1 | g)".
  [[nodiscard]] Formula with(const std::string& name, std::string_view formula) const {
    Formula more = *this;
    try {
      more.further_.push_back({name, detail::FormulaParser::parse(formula, &parsed_)});
    } catch (const std::invalid_argument& error) {
      detail::refuse("`", name, "` takes a formula without a left side, such as '~ x': ", error.what());
    }
    return more;
  }

  /// For a typical group's predictions, which need no grouping column. The smooths stay.
  [[nodiscard]] Formula without_random_terms() const {
    Formula fixed = *this;
    fixed.parsed_.keeps_random_terms = false;
    for (Further& further : fixed.further_) {
      further.parsed.keeps_random_terms = false;
    }
    return fixed;
  }

  /// Options for reading a table for this formula: its grouping columns stay text.
  [[nodiscard]] TableOptions table_options(TableOptions options = {}) const {
    add_columns(parsed_, options);
    for (const Further& further : further_) {
      add_columns(further.parsed, options);
    }
    if (options.expected.empty()) {
      options.expected = parsed_.columns_of(parsed_.response).front();
    }
    return options;
  }

 private:
  friend struct detail::FormulaAccess;
  struct Further {
    std::string name;
    detail::ParsedFormula parsed;
  };

  static void add_columns(const detail::ParsedFormula& parsed, TableOptions& options) {
    for (const detail::Variable& group : parsed.groups) {
      if (!group.is_computed && std::ranges::count(options.factors, group.name) == 0) {
        options.factors.push_back(group.name);
        options.groups.push_back(group.name);
      }
    }
    detail::append(options.mentioned, parsed.columns);
    for (const auto& [spelling, expression] : parsed.expressions) {
      detail::append(options.mentioned, expression.columns);
      if (expression.is_factor_of_column()) {
        options.factored.push_back(expression.columns.front());
      }
    }
  }

  detail::ParsedFormula parsed_;
  std::vector<Further> further_;
};

struct detail::FormulaAccess {
  static const ParsedFormula& parsed(const Formula& formula) { return formula.parsed_; }
  static const auto& further(const Formula& formula) { return formula.further_; }
};

}  // namespace hybridscan
