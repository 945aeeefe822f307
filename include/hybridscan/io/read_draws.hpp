#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/io/detail/csv_writer.hpp>
#include <hybridscan/io/table.hpp>

namespace hybridscan {

struct DrawsFromFiles {
  Draws draws;
  std::vector<std::string> warnings;
};

namespace detail {

/// CmdStan writes beta[1,2] as beta.1.2.
inline std::string with_brackets(std::string name) {
  const std::size_t dot = name.find('.');
  if (dot == 0 || dot == std::string::npos || name.find_first_not_of("0123456789.", dot) != std::string::npos) {
    return name;
  }
  std::replace(name.begin() + static_cast<std::ptrdiff_t>(dot), name.end(), '.', ',');
  name[dot] = '[';
  return name + "]";
}

class DrawsJoiner {
 public:
  void add(const TableData& table, const std::string& file) {
    const std::vector<const Column*> columns = variable_columns(table, file);
    const auto adapted = std::ranges::find_if(
        table.comments, [](const Sighting& c) { return c.cell.starts_with("# Adaptation terminated"); });
    const Column* chain = column_named(table, ".chain");
    const Column* iteration = column_named(table, ".iteration");
    std::map<double, std::vector<std::size_t>> rows_of;
    for (std::size_t row = 0; row < table.lines.size(); ++row) {
      for (const Column* label : {chain, iteration}) {
        if (label != nullptr && !std::isfinite(label->numbers[row])) {
          refuse(file, ": line ", table.lines[row], " has no chain or iteration number");
        }
      }
      if (adapted == table.comments.end() || table.lines[row] > adapted->line) {
        rows_of[chain == nullptr ? 0 : chain->numbers[row]].push_back(row);
      }
    }
    for (auto& [number, rows] : rows_of) {
      if (iteration != nullptr) {
        std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return iteration->numbers[row]; });
      }
      std::vector<double> values(rows.size() * columns.size());
      for (std::size_t j = 0; j < columns.size(); ++j) {
        for (std::size_t i = 0; i < rows.size(); ++i) {
          values[i * columns.size() + j] = columns[j]->numbers[rows[i]];
        }
      }
      refuse_repeat(values, file);
      chains_.emplace(number, std::move(values));
    }
  }

  DrawsFromFiles finish() && {
    if (chains_.empty() || names_.empty()) {
      refuse("the files hold no draws");
    }
    std::vector<std::vector<double>> chains;
    for (auto& [number, values] : chains_) {
      chains.push_back(std::move(values));
    }
    const auto [shortest, longest] = std::ranges::minmax_element(chains, {}, &std::vector<double>::size);
    const std::size_t size = shortest->size();
    std::vector<std::string> warnings;
    if (size != longest->size()) {
      warnings.push_back(
          text("the chains differ in length, so each is cut to its first ", size / names_.size(), " draws"));
    }
    for (auto& values : chains) {
      values.resize(size);
    }
    return {Draws(std::move(names_), std::move(chains)), std::move(warnings)};
  }

 private:
  static const Column* column_named(const TableData& table, const char* name) {
    const auto found = std::ranges::find(table.names, name);
    return found == table.names.end() ? nullptr : &table.columns[static_cast<std::size_t>(found - table.names.begin())];
  }

  /// In the order of the first file.
  std::vector<const Column*> variable_columns(const TableData& table, const std::string& file) {
    const bool is_cmdstan = column_named(table, "lp__") != nullptr;
    std::map<std::string, const Column*> found;
    std::vector<std::string> names;
    for (std::size_t j = 0; j < table.names.size(); ++j) {
      const std::string& name = table.names[j];
      const Column& column = table.columns[j];
      if (column.first_text.line != 0 || !column.fault.empty()) {
        refuse(file, ": ",
               column.first_text.line != 0
                   ? text("column ", in_quotes(name), " has the text ", column.first_text.described())
                   : column.fault);
      }
      if (name != ".chain" && name != ".iteration" && name != ".draw" &&
          (!is_cmdstan || name == "lp__" || !name.ends_with("__"))) {
        found[names.emplace_back(is_cmdstan ? with_brackets(name) : unguarded(name))] = &column;
      }
    }
    if (names_.empty()) {
      names_ = names;
    }
    std::vector<const Column*> columns;
    for (const auto& name : names_) {
      if (!found.contains(name) || names.size() != names_.size()) {
        refuse(file, " does not have the same variables as the first file",
               found.contains(name) ? "" : ": it lacks " + in_quotes(name));
      }
      columns.push_back(found[name]);
    }
    return columns;
  }

  /// The same chain twice would double the apparent precision.
  void refuse_repeat(const std::vector<double>& values, const std::string& file) {
    for (const auto& [number, other] : chains_) {
      const auto common = static_cast<std::ptrdiff_t>(std::min(values.size(), other.size()));
      const auto width = static_cast<std::ptrdiff_t>(names_.size());
      const bool varies =
          common >= 20 * width && !std::equal(values.begin() + width, values.begin() + common, values.begin());
      if (varies && std::equal(values.begin(), values.begin() + common, other.begin())) {
        refuse(file, " repeats a chain that was already read; give each job its own --first-chain or --seed");
      }
    }
  }

  std::vector<std::string> names_;
  std::multimap<double, std::vector<double>> chains_;
};

}  // namespace detail

/// Joins the chains of draws files: ours, R posterior's, or CmdStan's, whose warm-up rows and sampler columns are left
/// out. A file without a `.chain` column is one chain, and "-" is standard input.
inline DrawsFromFiles read_draws(const std::vector<std::filesystem::path>& files, TableOptions options = {}) {
  options.comments = true;
  detail::DrawsJoiner joiner;
  for (const auto& file : files) {
    joiner.add(detail::TableAccess::data(read_table(file, options)), file.string());
  }
  return std::move(joiner).finish();
}

}  // namespace hybridscan
