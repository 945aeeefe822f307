#pragma once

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
  explicit Formula(std::string_view formula) : parsed_(formula) {}

  [[nodiscard]] const std::string& response() const { return parsed_.response; }
  [[nodiscard]] bool has_random_terms() const { return !parsed_.grouping_columns.empty(); }

  /// Options for reading a table for this formula: its grouping columns stay text.
  [[nodiscard]] TableOptions table_options(TableOptions options = {}) const {
    detail::append(options.factors, parsed_.grouping_columns);
    if (options.expected.empty()) {
      options.expected = response();
    }
    return options;
  }

 private:
  friend struct detail::FormulaAccess;
  detail::FormulaParser parsed_;
};

struct detail::FormulaAccess {
  static const FormulaParser& parsed(const Formula& formula) { return formula.parsed_; }
};

}  // namespace hybridscan
