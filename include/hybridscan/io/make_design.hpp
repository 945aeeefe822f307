#pragma once

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/design_maker.hpp>
#include <hybridscan/io/formula.hpp>
#include <hybridscan/io/response_options.hpp>
#include <hybridscan/io/table.hpp>

namespace hybridscan {

/// For going on with a fit: its own data again, with the levels and the columns that it had.
inline Design remake_design(const Table& table, const Formula& formula, const Schema& fitted,
                            const ResponseOptions& response = {}) {
  const detail::TableData& data = detail::TableAccess::data(table);
  return detail::DesignMaker(data, detail::FormulaAccess::parsed(formula), fitted, detail::Purpose::fit).make(response);
}

/// Read the table with formula.table_options().
inline Design make_design(const Table& table, const Formula& formula, Coding coding = Coding::paper,
                          const ResponseOptions& response = {}) {
  if (coding == Coding::paper && (response.kind != ResponseKind::continuous || !response.weights.empty())) {
    detail::refuse("the paper's models take neither weights nor a discrete response; use Coding::composed");
  }
  const Schema schema{
      .columns = table.names(), .levels = {}, .coding = coding, .kind = response.kind, .weights = response.weights};
  return remake_design(table, formula, schema, response);
}

/// For new data, which need no response and may have their columns in any order.
/// Read the table with new_data_options().
inline Design make_design(const Table& table, const Formula& formula, const Schema& fitted) {
  const detail::TableData& data = detail::TableAccess::data(table);
  return detail::DesignMaker(data, detail::FormulaAccess::parsed(formula), fitted, detail::Purpose::predict).make({});
}

inline TableOptions new_data_options(const Formula& formula, const Schema& fitted, TableOptions options = {}) {
  for (const auto& [column, levels] : fitted.levels) {
    options.factors.push_back(column);
  }
  const detail::TermExpander expanded(detail::FormulaAccess::parsed(formula), fitted);
  if (const detail::Terms& terms = expanded.terms; !terms.fixed.empty() || !terms.random.empty()) {
    const std::size_t first = terms.fixed.empty() ? terms.random[0].groups[0] : terms.fixed[0][0];
    const detail::Expression* computed = expanded.expression(first);
    options.expected = computed == nullptr ? fitted.columns[first] : computed->columns.front();
  }
  options.count_empty_rows = true;
  detail::append(options.mentioned, fitted.columns);
  return formula.table_options(options);
}

}  // namespace hybridscan
