#pragma once

#include <sstream>
#include <string>

#include <hybridscan/io/make_design.hpp>

inline hybridscan::Design design_of(const std::string& file, const std::string& formula = "y ~ .",
                                    const hybridscan::TableOptions& options = {}) {
  const hybridscan::Formula parsed(formula);
  std::istringstream in(file);
  return hybridscan::make_design(hybridscan::Table(in, parsed.table_options(options)), parsed);
}
