#include "data.hpp"

#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include <hybridscan/io/make_design.hpp>
#include <hybridscan/io/print.hpp>
#include <hybridscan/io/read_covariance.hpp>

#include "messages.hpp"

namespace cli {
namespace {

namespace hs = hybridscan;

hs::Formula formula_of(const Request& request) {
  const bool in_backticks =
      request.formula.size() > 2 && request.formula.starts_with('`') && request.formula.ends_with('`');
  if (request.model == "location") {
    return hs::Formula((in_backticks ? request.formula : "`" + request.formula + "`") + " ~ 1");
  }
  hs::Formula formula(request.formula);
  if (request.model == "robust" && formula.has_random_terms()) {
    refuse("'robust' has no random terms such as (1 | g); use 'hybridscan fit --family t' or 'hybridscan mixed'");
  }
  return formula;
}

}  // namespace

hs::TableOptions table_options(const TableFlags& flags) {
  hs::TableOptions options{.skip = flags.skip, .factors = flags.factors, .missing = flags.missing};
  if (flags.delimiter == "tab" || flags.delimiter == "\\t") {
    options.delimiter = '\t';
  } else if (flags.delimiter == "whitespace") {
    options.delimiter = hs::TableOptions::whitespace;
  } else if (flags.delimiter.size() == 1) {
    options.delimiter = flags.delimiter[0];
  } else if (!flags.delimiter.empty()) {
    refuse("--delimiter must be one character, tab or whitespace");
  }
  if (!flags.decimal.empty()) {
    options.decimal = flags.decimal == "," || flags.decimal == "comma" ? ',' : '.';
  }
  return options;
}

bool is_piped(const std::string& data) {
  std::error_code absent;
  return data == "-" || data == "/dev/stdin" || std::filesystem::is_fifo(data, absent);
}

std::string read_whole(const std::string& data) {
  std::ifstream file;
  if (data != "-") {
    file.open(data, std::ios::binary);
  }
  std::ostringstream contents;
  contents << (data == "-" ? std::cin.rdbuf() : file.rdbuf());
  return std::move(contents).str();
}

CovarianceFlag covariance_flag(const std::string& flag) {
  const std::size_t equals = flag.find('=');
  if (equals == 0 || equals == std::string::npos || equals + 1 == flag.size()) {
    refuse("--covariance takes GROUP=FILE, but is '", hs::printable(flag), "'");
  }
  return {flag.substr(0, equals), flag.substr(equals + 1)};
}

hs::Design read_design(const Request& request, const std::string& file, const std::optional<std::string>& contents) {
  const hs::Formula formula = formula_of(request);
  hs::TableOptions options = formula.table_options(table_options(request.table));
  options.rules = request.defaults;
  std::istringstream piped(contents.value_or(""));
  const hs::Table table = contents ? hs::Table(piped, options, "standard input") : hs::read_table(file, options);
  for (const auto& name : request.table.factors) {
    for_flag("--factor", [&] { return table.index_of(name); });
  }
  const ComposedFlags& flags = request.composed;
  hs::Design design = request.model != "fit" ? hs::make_design(table, formula)
                                             : hs::make_design(table, formula, hs::Coding::composed,
                                                               {response_kind(request), flags.weights, flags.levels,
                                                                flags.censored_below, flags.censored_above});
  for (const auto& flag : flags.covariances) {
    const auto [group, path] = covariance_flag(flag);
    design = hs::with_covariance(std::move(design), group, hs::read_covariance(path));
  }
  return design;
}

NewData read_new_data(const Request& request, const hs::Schema& schema, const PredictFlags& flags) {
  const hs::Formula formula = formula_of(request);
  hs::TableOptions options = hs::new_data_options(formula, schema, table_options(flags.table));
  if (!options.missing) {
    options.missing = request.table.missing;
  }
  const hs::Table table = hs::read_table(flags.data, options);
  return {hs::make_design(table, formula, schema), table.rows()};
}

}  // namespace cli
