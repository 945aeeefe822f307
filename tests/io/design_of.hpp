#pragma once

#include <sstream>
#include <string>

#include <hybridscan/io/make_design.hpp>

inline hybridscan::Design design_of(const std::string& file, const std::string& formula = "y ~ .",
                                    const hybridscan::TableOptions& options = {},
                                    hybridscan::Coding coding = hybridscan::Coding::paper,
                                    const hybridscan::ResponseOptions& response = {}) {
  const hybridscan::Formula parsed(formula);
  std::istringstream in(file);
  return hybridscan::make_design(hybridscan::Table(in, parsed.table_options(options)), parsed, coding, response);
}

inline hybridscan::Design new_design_of(const std::string& file, const std::string& formula,
                                        const hybridscan::Schema& fitted) {
  const hybridscan::Formula parsed(formula);
  std::istringstream in(file);
  return hybridscan::make_design(hybridscan::Table(in, hybridscan::new_data_options(parsed, fitted)), parsed, fitted);
}
