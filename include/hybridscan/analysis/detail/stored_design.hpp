#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include <hybridscan/analysis/columns.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/analysis/source.hpp>
#include <hybridscan/io/path.hpp>
#include <hybridscan/io/read_covariance.hpp>

namespace hybridscan::detail::analysis {

inline void require_factors(const Table& table, const Reading& reading) {
  try {
    for (const std::string& name : reading.factors) {
      static_cast<void>(table.index_of(name));
    }
  } catch (const std::invalid_argument& error) {
    refuse("`factors`: ", error.what());
  }
}

/// With the source's covariances, and with the recipe's columns if it has any.
inline Design design_of(const Table& table, const Recipe& recipe, const Source& source, const Decoder& decoder) {
  const Request& request = recipe.request;
  Design design = recipe.schema.columns.empty()
                      ? make_design(table, request)
                      : with_settled_weights(
                            remake_design(table, formula_of(request), recipe.schema, response_of(request)), request);
  const TableOptions options = Reading{.encoding = source.reading.encoding}.table_options(decoder);
  for (const auto& [group, file] : source.covariances) {
    design = with_covariance(std::move(design), group, read_covariance(path_of(file), options));
  }
  return design;
}

}  // namespace hybridscan::detail::analysis
