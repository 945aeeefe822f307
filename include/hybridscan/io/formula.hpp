#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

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

  /// For a typical group's predictions, which need no grouping column. The smooths stay.
  [[nodiscard]] Formula without_random_terms() const {
    Formula fixed = *this;
    fixed.parsed_.keeps_random_terms = false;
    return fixed;
  }

  /// Options for reading a table for this formula: its grouping columns stay text.
  [[nodiscard]] TableOptions table_options(TableOptions options = {}) const {
    for (const detail::Variable& group : parsed_.groups) {
      if (!group.is_computed && std::ranges::count(options.factors, group.name) == 0) {
        options.factors.push_back(group.name);
        options.groups.push_back(group.name);
      }
    }
    detail::append(options.mentioned, parsed_.columns);
    for (const auto& [spelling, expression] : parsed_.expressions) {
      detail::append(options.mentioned, expression.columns);
      if (expression.is_factor_of_column()) {
        options.factored.push_back(expression.columns.front());
      }
    }
    if (options.expected.empty()) {
      options.expected = parsed_.columns_of(parsed_.response).front();
    }
    return options;
  }

 private:
  friend struct detail::FormulaAccess;
  detail::ParsedFormula parsed_;
};

struct detail::FormulaAccess {
  static const ParsedFormula& parsed(const Formula& formula) { return formula.parsed_; }
};

}  // namespace hybridscan
