#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/dates.hpp>
#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan::detail {

/// A column of text as days, in the one order of day, month and year that suits all its cells.
class DateColumn {
 public:
  /// `fitted` is the order that the fit's data had, if any. It holds unless these cells rule it out.
  DateColumn(const TableData& table, const std::string& name, const Column& column, const std::string& fitted)
      : table_(&table), name_(&name), column_(&column) {
    const std::string& given = table.options.dates;
    std::vector<std::string> orders{"dmy", "mdy"};
    if (fitted == "ymd" || std::ranges::all_of(column.levels, may_start_with_year)) {
      orders.emplace_back("ymd");
    }
    std::vector<Attempt> attempts;
    for (const std::string& order : given.empty() ? orders : std::vector{given}) {
      attempts.push_back(attempt_in(order));
    }
    const Attempt furthest = *std::ranges::max_element(
        attempts, {}, [&](const Attempt& attempt) { return std::pair(attempt.days.size(), attempt.order == fitted); });
    if (furthest.days.size() < column.levels.size()) {
      refuse("column ", in_quotes(name), " holds dates or times, but ", table.sighting(column, furthest.days.size()),
             " is no whole date", given.empty() && furthest.days.empty() ? "" : " in the order " + furthest.order,
             "; write each as 2024-01-31 or as a number, or name the column a factor (`factors`)");
    }
    for (const Attempt& other : attempts) {
      if (furthest.order != fitted && other.days.size() == furthest.days.size()) {
        require_agreement(furthest, other);
      }
    }
    chosen_ = furthest;
  }

  /// Empty if no cell depends on it.
  [[nodiscard]] std::string order() const {
    const auto shows_order = [](const std::string& cell) {
      const std::string shape = DateParts(cell).shape;
      return shape.starts_with("nn") || shape == "nMn";
    };
    return std::ranges::any_of(column_->levels, shows_order) ? chosen_.order : "";
  }

  /// For each row.
  [[nodiscard]] std::vector<double> days() const {
    std::vector<double> all(table_->lines.size());
    for (std::size_t row = 0; row < all.size(); ++row) {
      all[row] = column_->code(row) < 0 ? not_a_number : chosen_.days[static_cast<std::size_t>(column_->code(row))];
    }
    return all;
  }

 private:
  struct Attempt {
    std::string order;
    /// For each level, up to the first that is no date in this order.
    std::vector<double> days;
  };

  /// People write 24-01-31, but hardly 24/01/31.
  static bool may_start_with_year(const std::string& cell) {
    return cell.find('-') == 2 && DateParts(cell).shape == "nnn";
  }

  [[nodiscard]] Attempt attempt_in(const std::string& order) const {
    Attempt attempt{order, {}};
    for (const std::string& level : column_->levels) {
      const double days = days_of(level, order);
      if (std::isnan(days)) {
        break;
      }
      attempt.days.push_back(days);
    }
    return attempt;
  }

  void require_agreement(const Attempt& one, const Attempt& other) const {
    const auto level = static_cast<std::size_t>(std::ranges::mismatch(one.days, other.days).in1 - one.days.begin());
    if (level < one.days.size()) {
      refuse("column ", in_quotes(*name_), " has dates such as ", table_->sighting(*column_, level),
             ", and none shows which part is the day and which the month or year; add `dates = ", one.order,
             "` or `dates = ", other.order, "`");
    }
  }

  const TableData* table_;
  const std::string* name_;
  const Column* column_;
  Attempt chosen_;
};

}  // namespace hybridscan::detail
