#pragma once

#include <utility>

#include <hybridscan/analysis/columns.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/analysis/source.hpp>
#include <hybridscan/io/read_covariance.hpp>

namespace hybridscan::detail::analysis {

/// With the source's covariances, and with the recipe's columns if it has any.
inline Design design_of(const Table& table, const Recipe& recipe, const Source& source, const Decoder& decoder) {
  const Request& request = recipe.request;
  Design design = recipe.schema.columns.empty()
                      ? make_design(table, request)
                      : with_settled_weights(
                            remake_design(table, formula_of(request), recipe.schema, response_of(request)), request);
  const TableOptions options = Reading{.encoding = source.reading.encoding}.table_options(decoder);
  for (const auto& [group, file] : source.covariances) {
    design = with_covariance(std::move(design), group, read_covariance(file, options));
  }
  return design;
}

}  // namespace hybridscan::detail::analysis
