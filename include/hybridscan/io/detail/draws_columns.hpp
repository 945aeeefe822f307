#pragma once

// Sorts the columns of a draws file into labels, sampler columns and variables.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/spreadsheet_guard.hpp>
#include <hybridscan/io/detail/stan_run.hpp>

namespace hybridscan::detail {

/// CmdStan writes beta[1,2] as beta.1.2.
inline std::string with_brackets(std::string name) {
  const std::size_t dot = name.find('.');
  if (dot == 0 || dot == std::string::npos || name.find_first_not_of("0123456789.", dot) != std::string::npos ||
      name.ends_with('.') || name.find("..") != std::string::npos || name.find(".0") != std::string::npos) {
    return name;
  }
  std::replace(name.begin() + static_cast<std::ptrdiff_t>(dot), name.end(), '.', ',');
  name[dot] = '[';
  return name + "]";
}

/// Tells beta.5 from b_dose0.5. An array needs two of three signs: the file is as Stan wrote it, the first indices run
/// from 1 with no gap, and the stem does not end in a digit.
inline void bracket_arrays(std::vector<std::string>& names, bool is_from_stan) {
  const auto stem_of = [](const std::string& name) { return name.substr(0, name.find('.')); };
  const std::unordered_set<std::string> all(names.begin(), names.end());
  std::map<std::string, std::set<double>> first_indices;
  for (const std::string& name : names) {
    if (const std::string stem = stem_of(name); with_brackets(name) != name && !all.contains(stem)) {
      first_indices[stem].insert(parse_plain(stem_of(name.substr(stem.size() + 1))).value_or(0));
    }
  }
  for (std::string& name : names) {
    if (const auto found = first_indices.find(stem_of(name)); found != first_indices.end()) {
      const auto& [stem, indices] = *found;
      const std::array signs{is_from_stan, *indices.rbegin() == static_cast<double>(indices.size()),
                             !is_digit(stem.back())};
      name = std::ranges::count(signs, true) >= 2 ? with_brackets(name) : name;
    }
  }
}

class DrawsColumns {
 public:
  DrawsColumns(const TableData& table, const StanRun& run) : table_(&table) {
    // Where the labels are marked as such, a plain "chain" or "draw" is a variable.
    const bool has_marked_labels = first_of({".chain", "chain__"}) != nullptr || run.has_comments();
    chain = first_of({".chain", "chain__"});
    iteration = first_of({".iteration", "iter__", "draw__"});
    divergent = first_of({"divergent__", "n_divergent__"});
    not_variables_ = {table.column(".draw"), table.column("draw__"), table.column("iter__"), table.column("chain__")};
    if (!has_marked_labels) {
      find_plain_labels();
    }
    not_variables_.insert({chain, iteration, divergent});
    find_variables(run);
  }

  /// The first row whose draw an earlier row has too, as in a table in long form.
  [[nodiscard]] std::optional<std::size_t> repeated_draw() const {
    const Column* counter = iteration != nullptr
                                ? iteration
                                : (repeating_counter_ != nullptr ? repeating_counter_ : table_->column(".draw"));
    return counter == nullptr ? std::nullopt : first_repeat(*counter);
  }

  /// NaN if the cell is missing. Chains with names are numbered as they appear.
  [[nodiscard]] double chain_of(std::size_t row) const {
    if (chain == nullptr || !chain->is_factor()) {
      return chain == nullptr ? 0 : chain->numbers[row];
    }
    return chain->code(row) < 0 ? not_a_number : chain->code(row);
  }

  [[nodiscard]] bool diverges_at(std::size_t row) const {
    if (divergent == nullptr || divergent->is_missing_at(row)) {
      return false;
    }
    return divergent->is_factor() ? lowered(divergent->levels[static_cast<std::size_t>(divergent->code(row))]) == "true"
                                  : divergent->numbers[row] > 0;
  }

  const Column* chain = nullptr;
  const Column* iteration = nullptr;
  const Column* divergent = nullptr;
  std::vector<std::string> names;
  std::vector<const Column*> variables;

 private:
  [[nodiscard]] const Column* first_of(std::initializer_list<const char*> wanted) const {
    const auto* found = std::ranges::find_if(wanted, [&](const char* name) { return table_->column(name) != nullptr; });
    return found == wanted.end() ? nullptr : table_->column(*found);
  }

  static bool is_whole(const Column& column) {
    return !column.is_factor() && std::ranges::all_of(column.numbers, [](double value) {
      return std::isnan(value) || value == std::floor(value);
    });
  }

  [[nodiscard]] std::optional<std::size_t> first_repeat(const Column& column) const {
    std::set<std::pair<double, double>> seen;
    for (std::size_t row = 0; row < column.numbers.size(); ++row) {
      if (!std::isnan(chain_of(row) + column.numbers[row]) &&
          !seen.emplace(chain_of(row), column.numbers[row]).second) {
        return row;
      }
    }
    return std::nullopt;
  }

  /// As ArviZ, Turing, ggmcmc and people name them.
  void find_plain_labels() {
    static constexpr std::array<std::string_view, 3> chains{"chain", "chains", "chain_id"};
    static constexpr std::array<std::string_view, 4> counters{"iteration", "iterations", "iter", "draw"};
    for (std::size_t j = 0; chain == nullptr && j < table_->names.size(); ++j) {
      const Column& column = table_->columns[j];
      chain = is_one_of(table_->names[j], chains) && (column.is_factor() || is_whole(column)) ? &column : nullptr;
    }
    for (std::size_t j = 0; j < table_->names.size(); ++j) {
      const Column& column = table_->columns[j];
      if (!is_one_of(table_->names[j], counters) || !is_whole(column) ||
          std::ranges::any_of(column.numbers, [](double value) { return std::isnan(value); })) {
        continue;
      }
      if (!first_repeat(column)) {
        iteration = iteration == nullptr ? &column : iteration;
        not_variables_.insert(&column);
      } else if (std::ranges::max(column.numbers) > 1) {  // a variable of that name may be 0 or 1
        repeating_counter_ = &column;
      }
    }
    divergent = divergent == nullptr ? first_of({"diverging", "numerical_error"}) : divergent;
  }

  void find_variables(const StanRun& run) {
    const bool is_stan = run.has_comments() || !run.approximation().empty() ||
                         first_of({"lp__", "chain__", "accept_stat__", "divergent__"}) != nullptr;
    for (std::size_t j = 0; j < table_->names.size(); ++j) {
      const std::string& name = table_->names[j];
      const Column& column = table_->columns[j];
      // Variational files fill lp__ with zeros.
      const bool is_density =
          name == "lp__" &&
          (run.approximation().empty() || std::ranges::any_of(column.numbers, [](double lp) { return lp != 0; }));
      if (!not_variables_.contains(&column) && (!is_stan || is_density || !name.ends_with("__"))) {
        names.push_back(is_stan ? name : unguarded(name));
        variables.push_back(&column);
      }
    }
    if (is_stan) {
      bracket_arrays(names, run.has_comments() || (chain == nullptr && table_->names[0].ends_with("__")));
    }
  }

  const TableData* table_;
  const Column* repeating_counter_ = nullptr;
  std::set<const Column*> not_variables_;
};

}  // namespace hybridscan::detail
