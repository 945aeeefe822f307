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
#include <hybridscan/io/detail/draws_columns.hpp>
#include <hybridscan/io/table.hpp>

namespace hybridscan {

struct DrawsFromFiles {
  Draws draws;
  std::vector<std::string> warnings;
};

namespace detail {

class DrawsJoiner {
 public:
  void add(const TableData& table, const std::string& file) {
    const StanRun run(table);
    if (run.is_optimization()) {
      refuse(file, " holds the result of an optimization, not draws");
    }
    if (table.column(".log_weight") != nullptr) {
      refuse(file, " holds weighted draws (.log_weight), whose plain summary would be wrong; resample them first, as ",
             "posterior::resample_draws does");
    }
    const DrawsColumns layout(table, run);
    if (const auto row = layout.repeated_draw()) {
      refuse(file, ": line ", table.lines[*row], " repeats the number of an earlier draw, as a table in long form ",
             "does; give each draw one row, each variable a column, and each chain its own number");
    }
    const std::vector<const Column*> columns = in_first_order(layout, file);
    const std::size_t first_draw = run.leading_rows();
    if (!run.approximation().empty()) {
      approximations_[std::string(run.approximation())].push_back(file);
    } else if (first_draw == table.lines.size()) {
      unfinished_.push_back(file);
    }
    const Column* step_size = run.knows_warmup() ? nullptr : table.column("stepsize__");
    for (auto& [number, rows] : rows_by_chain(table, layout, first_draw, file)) {
      if (step_size != nullptr) {
        drop_adaptation(*step_size, rows, file);
      }
      draws_read_ += rows.size();
      divergences_ += std::ranges::count_if(rows, [&](std::size_t row) { return layout.diverges_at(row); });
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
    if (chains_.empty() && !unfinished_.empty()) {
      refuse("there are only warm-up rows in ", listed(unfinished_, 3),
             ", and those are not draws from the posterior; let the sampler finish");
    }
    if (chains_.empty() || names_.empty()) {
      refuse("the files hold no draws");
    }
    std::vector<std::vector<double>> chains;
    for (auto& [number, values] : chains_) {
      chains.push_back(std::move(values));
    }
    const auto [shortest, longest] = std::ranges::minmax_element(chains, {}, &std::vector<double>::size);
    const std::size_t size = shortest->size();
    std::vector<std::string> warnings = sampler_warnings();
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
  static std::map<double, std::vector<std::size_t>> rows_by_chain(const TableData& table, const DrawsColumns& layout,
                                                                  std::size_t first_draw, const std::string& file) {
    const auto iteration_of = [&](std::size_t row) {
      return layout.iteration == nullptr ? 0 : layout.iteration->numbers[row];
    };
    std::map<double, std::vector<std::size_t>> rows_of;
    for (std::size_t row = first_draw; row < table.lines.size(); ++row) {
      if (!std::isfinite(layout.chain_of(row) + iteration_of(row))) {
        refuse(file, ": line ", table.lines[row], " has no chain or iteration number");
      }
      rows_of[layout.chain_of(row)].push_back(row);
    }
    for (auto& [number, rows] : rows_of) {
      std::ranges::stable_sort(rows, {}, iteration_of);
    }
    return rows_of;
  }

  /// Without Stan's comments only the step size shows warm-up: it changes in nearly every row, and then never again.
  void drop_adaptation(const Column& step_size, std::vector<std::size_t>& rows, const std::string& file) {
    std::size_t changes = 0;
    std::size_t settled = 0;
    for (std::size_t i = 1; i < rows.size(); ++i) {
      if (std::abs(step_size.numbers[rows[i]] - step_size.numbers[rows[i - 1]]) > 0) {
        ++changes;
        settled = i;
      }
    }
    const bool is_warmup = 10 * changes >= 9 * settled && settled + 1 < rows.size();
    if (auto& files = is_warmup ? adapting_ : unsettled_; changes > 0 && (files.empty() || files.back() != file)) {
      files.push_back(file);
    }
    rows.erase(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(is_warmup ? settled : 0));
  }

  [[nodiscard]] std::vector<std::string> sampler_warnings() const {
    std::vector<std::string> warnings;
    const auto warn = [&](const std::vector<std::string>& files, const char* before, const std::string& after) {
      if (!files.empty()) {
        warnings.push_back(text(before, listed(files, 3), after));
      }
    };
    for (const auto& [method, files] : approximations_) {
      warn(
          files, "the draws in ",
          text(
              " come from ", method,
              ", not from MCMC, so R-hat and ESS cannot show how far they are from the posterior; check them against a "
              "run of the sampler"));
    }
    if (divergences_ > 0) {
      warnings.push_back(
          text(divergences_, " of ", draws_read_,
               " draws ended in a divergence, so the results may be biased whatever R-hat says; raise the "
               "target acceptance rate (adapt_delta), or reparameterize the model"));
    }
    warn(unfinished_, "there are only warm-up rows in ", ", and they are left out; let the sampler finish");
    warn(adapting_, "the first rows of ", " are left out as warm-up, since stepsize__ still changes in them");
    warn(unsettled_, "stepsize__ changes within a chain of ",
         ", so it may hold warm-up rows, or several chains; remove the warm-up, or add a chain column");
    return warnings;
  }

  std::vector<const Column*> in_first_order(const DrawsColumns& layout, const std::string& file) {
    std::map<std::string, const Column*> found;
    for (std::size_t j = 0; j < layout.names.size(); ++j) {
      const Column& column = *layout.variables[j];
      if (column.first_text.line != 0 || !column.fault.empty()) {
        refuse(file, ": ",
               column.first_text.line != 0
                   ? text("column ", in_quotes(layout.names[j]), " has the text ", column.first_text.described(),
                          "; draws must be numbers, with a column for each variable")
                   : column.fault);
      }
      found[layout.names[j]] = &column;
    }
    if (names_.empty()) {
      names_ = layout.names;
    }
    std::vector<const Column*> columns;
    for (const auto& name : names_) {
      if (!found.contains(name) || layout.names.size() != names_.size()) {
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
        refuse(file, " repeats a chain that was already read; give each job its own `first_chain` or `seed`");
      }
    }
  }

  std::vector<std::string> names_;
  std::multimap<double, std::vector<double>> chains_;
  std::size_t draws_read_ = 0;
  std::ptrdiff_t divergences_ = 0;
  /// Files, by what a warning says of them.
  std::map<std::string, std::vector<std::string>> approximations_;
  std::vector<std::string> unfinished_;
  std::vector<std::string> adapting_;
  std::vector<std::string> unsettled_;
};

}  // namespace detail

/// Joins the chains of draws files: ours, R posterior's, or Stan's, whose warm-up rows and sampler columns are left
/// out. A file without a chain column is one chain, and "-" is standard input.
inline DrawsFromFiles read_draws(const std::vector<std::filesystem::path>& files, TableOptions options = {}) {
  options.comments = true;
  detail::DrawsJoiner joiner;
  for (const auto& file : files) {
    joiner.add(detail::TableAccess::data(read_table(file, options)), file.string());
  }
  return std::move(joiner).finish();
}

}  // namespace hybridscan
