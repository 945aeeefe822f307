#pragma once

// What is recorded of each row besides its predictors, and what a family asks of that.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/families/censoring.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan::detail {

inline double entry_or(const Eigen::VectorXd& values, Index row, double absent) {
  return values.size() == 0 ? absent : values[row];
}

inline Eigen::VectorXd entries_or(const Eigen::VectorXd& values, Index rows, double absent) {
  return values.size() == 0 ? Eigen::VectorXd::Constant(rows, absent) : values;
}

}  // namespace hybridscan::detail

namespace hybridscan::detail::definition {

/// GlmmData says what these mean. All but y may be empty.
struct Observations {
  Eigen::VectorXd y;
  std::vector<std::int64_t> lines{};
  Eigen::VectorXd offset{};
  Eigen::VectorXd weights{};
  Eigen::VectorXd trials{};
  std::vector<Censoring> censoring{};
  std::vector<std::string> labels{};

  [[nodiscard]] Index rows() const { return y.size(); }
  [[nodiscard]] bool is_seen(Index row) const { return censoring_of(censoring, row) == Censoring::none; }
  [[nodiscard]] Index rows_seen() const {
    return censoring.empty() ? rows() : std::ranges::count(censoring, Censoring::none);
  }

  [[nodiscard]] std::vector<Index> seen() const {
    std::vector<Index> chosen = all_below(rows());
    std::erase_if(chosen, [&](Index row) { return !is_seen(row); });
    return chosen;
  }

  /// Whether each row has one event or none. A Poisson fit of such rows is a survival model, or one of risk ratios, and
  /// does not claim that they are Poisson.
  [[nodiscard]] bool counts_only_events() const { return (y.array() <= 1).all(); }

  /// "lines 12, 21" if the file's lines are known, and otherwise "rows 11, 20", counted from 1.
  [[nodiscard]] std::string named(const std::vector<Index>& chosen) const {
    std::vector<std::string> numbers;
    numbers.reserve(chosen.size());
    for (const Index row : chosen) {
      numbers.push_back(text(lines.empty() ? row + 1 : lines[static_cast<std::size_t>(row)]));
    }
    return text(lines.empty() ? "row" : "line", chosen.size() == 1 ? " " : "s ", listed(numbers, 12));
  }
};

/// Doubles hold every whole number up to 1e15.
inline bool is_whole(double value, double least) {
  return value >= least && value <= 1e15 && value == std::floor(value);
}

/// Checks all but the response, which new data need not have.
inline void check_rows(const Observations& data, Index rows, ResponseKind kind) {
  for (const auto& [name, size] : {std::pair<const char*, Index>{"offset", data.offset.size()},
                                   {"weights", data.weights.size()},
                                   {"trials", data.trials.size()},
                                   {"censoring", std::ssize(data.censoring)}}) {
    if (size != 0 && size != rows) {
      refuse("X has ", rows, " rows, but ", name, " has ", size);
    }
  }
  if (!data.lines.empty() && std::ssize(data.lines) != rows) {
    refuse("X has ", rows, " rows, but there are ", data.lines.size(), " lines");
  }
  if (data.trials.size() > 0 && kind != ResponseKind::binomial) {
    refuse("only a binomial family, such as logit or probit, takes trials");
  }
  if (!data.censoring.empty() && !can_be_censored(kind)) {
    refuse("only the Weibull family, or a continuous one with a sigma, takes censoring");
  }
  for (Index row = 0; row < rows; ++row) {
    const auto require = [&](bool holds, const char* demand, double value) {
      if (!holds) {
        refuse(demand, ", but ", data.named({row}), " has ", value);
      }
    };
    const double offset = entry_or(data.offset, row, 0);
    const double weight = entry_or(data.weights, row, 1);
    const double trials = entry_or(data.trials, row, 1);
    if (kind == ResponseKind::continuous) {
      require(std::abs(offset) <= 1e100, "an offset must be finite and at most 1e100 in size", offset);
      require(weight >= 1e-100 && weight <= 1e100, "a weight must be positive, from 1e-100 to 1e100", weight);
    } else {
      require(std::abs(offset) <= 200,
              "an offset is on the scale of the link, as in offset(log(exposure)), and so at most 200 in size", offset);
      require(is_whole(weight, 1), "in this family a weight counts a row's repeats, and so is whole and positive",
              weight);
      require(is_whole(trials, 1), "the number of trials must be whole and positive", trials);
    }
  }
}

/// `categories` is 0 where any number will do.
inline void check_discrete_response(const Observations& data, ResponseKind kind, Index categories,
                                    bool has_hurdle = false) {
  const double most_categories = kind == ResponseKind::ordered ? 1000 : 100;
  const double highest = categories > 0 ? std::min(static_cast<double>(categories), most_categories) : most_categories;
  for (Index row = 0; row < data.rows(); ++row) {
    const double y = data.y[row];
    if (y == 0 && has_hurdle) {
      continue;
    }
    const double trials = entry_or(data.trials, row, 1);
    const auto where = [&] { return text(", but ", data.named({row}), " has ", rounded(y, 12)); };
    if (kind == ResponseKind::count && !is_whole(y, 0)) {
      refuse("a count must be a whole number from 0 to 1e15", where());
    }
    if (kind == ResponseKind::binomial && !(is_whole(y, 0) && y <= trials)) {
      refuse("the successes must be a whole number from 0 to the trials", where(), " out of ", rounded(trials, 12));
    }
    if (has_categories(kind) && !(is_whole(y, 1) && y <= highest)) {
      refuse("a category must be a whole number from 1 to ", highest, where());
    }
    if (has_positive_values(kind) && !(y > 0) && !(y == 0 && censoring_of(data.censoring, row) == Censoring::above)) {
      refuse("in this family the response must be positive", where(),
             y != 0 ? ""
                    : (kind == ResponseKind::positive ? "; give the zeros a part of their own, as with `hurdle = '~ 1'`"
                                                      : "; give a time of 0 a small one, or censor it below"));
    }
    if (kind == ResponseKind::proportion && !(y > 0 && y < 1)) {
      refuse("a proportion must lie strictly between 0 and 1", where(),
             y == 0 || y == 1 ? "; for successes in trials use `family = beta-binomial`, and otherwise give the zeros "
                                "of y, or of 1 - y, a part of their own, as with `hurdle = '~ 1'`"
                              : "; divide a percentage by 100, as in y / 100 ~ x");
    }
  }
}

/// A single class says nothing of any coefficient.
inline void require_some_variation(const Observations& data, ResponseKind kind) {
  const char* sameness = nullptr;
  if (has_density(kind)) {
    sameness = data.rows_seen() == 0 ? "every row is censored" : nullptr;
  } else if (has_categories(kind)) {
    sameness = (data.y.array() == data.y[0]).all() ? "every row is in one category" : nullptr;
  } else if (kind == ResponseKind::binomial && data.y == entries_or(data.trials, data.rows(), 1)) {
    sameness = "every trial is a success";
  } else if (data.y.isZero(0)) {
    sameness = kind == ResponseKind::count ? "every count is 0" : "every trial is a failure";
  }
  if (sameness != nullptr) {
    refuse(sameness, " (from ", data.named({0}), " on, where the response is ", data.y[0],
           "), so there is nothing to fit");
  }
}

}  // namespace hybridscan::detail::definition
