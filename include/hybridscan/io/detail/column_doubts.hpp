#pragma once

// Warnings about columns that can be read, but perhaps not as their author meant.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include <hybridscan/io/detail/quantities.hpp>
#include <hybridscan/io/detail/spellings.hpp>
#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan::detail {

/// Gives one warning for each kind of doubt, however many columns share it.
class ColumnDoubts {
 public:
  explicit ColumnDoubts(const TableData& table)
      : has_bare_numbers_(std::ranges::any_of(table.columns, &Column::has_bare_number)),
        may_code_missing_(!table.options.missing && std::ranges::find(table.names, "IID") != table.names.end()) {}

  /// For every column that the formula uses.
  void check(const std::string& name, const Column& column) {
    if (column.is_factor()) {
      check_spellings(name, column);
    } else if (may_code_missing_ && (name == "PHENOTYPE" || name == "PHENO1") &&
               std::ranges::find(column.numbers, -9.0) != column.numbers.end()) {
      note(Kind::plink_code, name,
           "has -9, which is fitted as a number but is PLINK's code for a missing value; add `missing = NA,-9`");
    }
  }

  /// For the columns of the fixed terms too. `factors` settles these doubts.
  void check_predictor(const std::string& name, const Column& column) {
    if (!column.keeps_text) {
      column.is_factor() ? check_text(name, column.levels) : check_numbers(name, column);
    }
  }

  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> all;
    for (const auto& [kind, doubt] : doubts_) {
      all.push_back(doubt.others.empty() ? doubt.first
                                         : text(doubt.first, " (so too for ", listed(doubt.others, 5), ")"));
    }
    return all;
  }

 private:
  enum class Kind { two_spellings, dates, packed_dates, amounts, quoted_codes, plink_code };

  struct Doubt {
    std::string first;
    std::vector<std::string> others;
  };

  void note(Kind kind, const std::string& name, const std::string& what) {
    Doubt& doubt = doubts_[kind];
    if (doubt.first.empty()) {
      doubt.first = text("column ", in_quotes(name), " ", what);
    } else {
      doubt.others.push_back(name);
    }
  }

  void check_spellings(const std::string& name, const Column& column) {
    std::unordered_map<std::string, const std::string*> first_with;
    std::vector<std::string> pairs;
    for (const std::string& level : column.levels) {
      if (const auto [first, is_new] = first_with.try_emplace(likeness_key(level), &level); !is_new) {
        pairs.push_back(text(in_quotes(*first->second), " and ", in_quotes(level)));
      }
    }
    if (!pairs.empty()) {
      note(Kind::two_spellings, name,
           text("has both ", pairs[0], pairs.size() > 1 ? text(" (one of ", pairs.size(), " such pairs)") : "",
                ", which are fitted as different levels; if they are the same, spell them one way in the file"));
    }
  }

  void check_text(const std::string& name, const std::vector<std::string>& levels) {
    constexpr std::size_t most_doses = 10;  // a few levels such as "10 mg" are a factor by design
    const auto example_if_most = [&](auto looks) {
      return 2 * std::ranges::count_if(levels, looks) > std::ssize(levels)
                 ? text(", such as ", in_quotes(*std::ranges::find_if(levels, looks)),
                        ", and is fitted as a factor with ", levels.size(), " levels; ")
                 : "";
    };
    const auto is_measured = [&, unit = unit_of(levels[0])](const std::string& level) {
      return looks_like_amount(level) || (levels.size() > most_doses && !unit.empty() && unit_of(level) == unit);
    };
    if (const std::string date = example_if_most(looks_like_date); !date.empty()) {
      note(Kind::dates, name,
           text("holds dates or times", date,
                "for a trend, write them as numbers, such as days since the first, or confirm the factor with "
                "`factors`"));
    } else if (const std::string amount = example_if_most(is_measured); !amount.empty()) {
      note(Kind::amounts, name,
           text("holds numbers with units or separators", amount,
                "for a slope, write them as plain numbers, or confirm the factor with `factors`"));
    }
  }

  void check_numbers(const std::string& name, const Column& column) {
    const auto all_values = [&](auto holds) {
      return std::ranges::all_of(column.numbers, [&](double value) { return std::isnan(value) || holds(value); });
    };
    if (all_values(is_packed_date)) {
      note(Kind::packed_dates, name,
           "seems to hold dates written as 20240131, which jump at each month's end when fitted as numbers; write them "
           "as days since the first, or name the column a factor (`factors`)");
    } else if (has_bare_numbers_ && column.has_quoted_number && !column.has_bare_number &&
               !all_values([](double value) { return value == 0 || value == 1; })) {
      note(Kind::quoted_codes, name,
           "has its numbers in quotes, as R writes a factor, but is fitted with one slope; if they are codes, name the "
           "column a factor (`factors`), and if not, remove the quotes");
    }
  }

  bool has_bare_numbers_;
  bool may_code_missing_;
  std::map<Kind, Doubt> doubts_;
};

}  // namespace hybridscan::detail
