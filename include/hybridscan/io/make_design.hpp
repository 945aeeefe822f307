#pragma once

#include <optional>
#include <set>
#include <utility>

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/design_maker.hpp>
#include <hybridscan/io/formula.hpp>
#include <hybridscan/io/response_options.hpp>
#include <hybridscan/io/table.hpp>

namespace hybridscan {

namespace detail {

/// A further predictor's part of a schema, with all that it shares with the mean's.
inline Schema schema_of_further(const Schema& mean, std::size_t place) {
  Schema own = place < mean.further.size() ? mean.further[place] : Schema();
  own.columns = mean.columns;
  own.coding = mean.coding;
  own.kind = mean.kind;
  own.weights = mean.weights;
  own.weights_are_errors = mean.weights_are_errors;
  return own;
}

/// All the formulas get the rows that have a value in every column of each. New data have no `response`.
inline Design design_with_further(const Table& table, const Formula& formula, const Schema& schema,
                                  const std::optional<ResponseOptions>& response) {
  const TableData& data = TableAccess::data(table);
  const Purpose purpose = response ? Purpose::fit : Purpose::predict;
  const auto& further = FormulaAccess::further(formula);
  std::set<std::size_t> required;
  for (std::size_t k = 0; k <= further.size() && !further.empty(); ++k) {
    required.merge(
        TermExpander(k == 0 ? FormulaAccess::parsed(formula) : further[k - 1].parsed, schema).columns_read());
  }
  Design design = DesignMaker(data, FormulaAccess::parsed(formula), schema, purpose, required).make(response);
  design.schema.further.clear();
  for (std::size_t k = 0; k < further.size(); ++k) {
    Design own = DesignMaker(data, further[k].parsed, schema_of_further(schema, k), purpose, required).make({});
    design.further.push_back(
        {further[k].name, std::move(own.x), std::move(own.random), std::move(own.names), std::move(own.offset)});
    design.schema.further.push_back(std::move(own.schema));
    std::erase_if(own.warnings, [&](const std::string& warning) { return is_among(design.warnings, warning); });
    append(design.warnings, own.warnings);
  }
  return design;
}

}  // namespace detail

/// For going on with a fit: its own data again, with the levels and the columns that it had.
inline Design remake_design(const Table& table, const Formula& formula, const Schema& fitted,
                            const ResponseOptions& response = {}) {
  return detail::design_with_further(table, formula, fitted, response);
}

/// Read the table with formula.table_options().
inline Design make_design(const Table& table, const Formula& formula, Coding coding = Coding::paper,
                          const ResponseOptions& response = {}) {
  if (coding == Coding::paper && (response.kind != ResponseKind::continuous || !response.weights.empty())) {
    detail::refuse("the paper's models take neither weights nor a discrete response; use Coding::composed");
  }
  const Schema schema{.columns = table.names(),
                      .levels = {},
                      .coding = coding,
                      .kind = response.kind,
                      .weights = response.weights,
                      .weights_are_errors = response.weights_are_errors};
  return remake_design(table, formula, schema, response);
}

/// For new data, which need no response and may have their columns in any order.
/// Read the table with new_data_options().
inline Design make_design(const Table& table, const Formula& formula, const Schema& fitted) {
  return detail::design_with_further(table, formula, fitted, {});
}

inline TableOptions new_data_options(const Formula& formula, const Schema& fitted, TableOptions options = {}) {
  for (std::size_t k = 0; k <= fitted.further.size(); ++k) {
    for (const auto& [column, levels] : (k == 0 ? fitted : fitted.further[k - 1]).levels) {
      options.factors.push_back(column);
    }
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
