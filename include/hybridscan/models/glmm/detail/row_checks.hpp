#pragma once

// What a family asks of each row: its response, offset, weight, trials and censoring.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/row_warnings.hpp>
#include <hybridscan/models/families/discrete_family.hpp>
#include <hybridscan/models/glmm/data.hpp>

namespace hybridscan::detail::glmm {

inline double entry_or(const Eigen::VectorXd& values, Index row, double absent) {
  return values.size() == 0 ? absent : values[row];
}

inline Censoring censoring_of(const GlmmData& data, Index row) {
  return data.censoring.empty() ? Censoring::none : data.censoring[static_cast<std::size_t>(row)];
}

/// Those that are not censored.
inline Index rows_seen(const GlmmData& data) {
  return data.censoring.empty() ? data.y.size()
                                : std::count(data.censoring.begin(), data.censoring.end(), Censoring::none);
}

/// Doubles hold every whole number up to this.
inline bool is_whole(double value, double least) {
  return value >= least && value <= 1e15 && value == std::floor(value);
}

/// All but the response, which new data need not have.
inline void check_rows(const GlmmData& data, ResponseKind kind) {
  const Index rows = data.x.rows();
  for (const auto& [name, size] : {std::pair<const char*, Index>{"offset", data.offset.size()},
                                   {"weights", data.weights.size()},
                                   {"trials", data.trials.size()},
                                   {"censoring", std::ssize(data.censoring)}}) {
    if (size != 0 && size != rows) {
      refuse("X has ", rows, " rows, but ", name, " has ", size);
    }
  }
  require_lines(data.lines, rows);
  if (data.trials.size() > 0 && kind != ResponseKind::binomial) {
    refuse("only a logit or probit family takes trials");
  }
  if (!data.censoring.empty() && kind != ResponseKind::continuous) {
    refuse("only a continuous family takes censoring");
  }
  for (Index row = 0; row < rows; ++row) {
    const auto require = [&](bool holds, const char* demand, double value) {
      if (!holds) {
        refuse(demand, ", but ", rows_named({row}, data.lines), " has ", value);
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
inline void check_discrete_response(const GlmmData& data, ResponseKind kind, Index categories) {
  constexpr double most_categories = 1000;
  const double highest = categories > 0 ? static_cast<double>(categories) : most_categories;
  for (Index row = 0; row < data.y.size(); ++row) {
    const double y = data.y[row];
    const double trials = entry_or(data.trials, row, 1);
    const auto where = [&] { return text(", but ", rows_named({row}, data.lines), " has ", rounded(y, 12)); };
    if (kind == ResponseKind::count && !is_whole(y, 0)) {
      refuse("a count must be a whole number from 0 to 1e15", where());
    }
    if (kind == ResponseKind::binomial && !(is_whole(y, 0) && y <= trials)) {
      refuse("the successes must be a whole number from 0 to the trials", where(), " out of ", rounded(trials, 12));
    }
    if (kind == ResponseKind::ordered && !(is_whole(y, 1) && y <= std::min(highest, most_categories))) {
      refuse("a category must be a whole number from 1 to ", std::min(highest, most_categories), where());
    }
  }
}

/// A single class says nothing of any coefficient.
inline void require_some_variation(const GlmmData& data, ResponseKind kind) {
  bool all_succeed = kind == ResponseKind::binomial;
  for (Index row = 0; row < data.y.size(); ++row) {
    all_succeed = all_succeed && data.y[row] == entry_or(data.trials, row, 1);
  }
  const char* sameness = nullptr;
  if (kind == ResponseKind::continuous) {
    const bool is_unseen = !data.censoring.empty() && rows_seen(data) == 0;
    sameness = is_unseen ? "every row is censored" : nullptr;
  } else if (all_succeed) {
    sameness = "every trial is a success";
  } else if (kind == ResponseKind::ordered) {
    sameness = all_equal(data.y, data.y[0]) ? "every row is in one category" : nullptr;
  } else if (all_equal(data.y, 0)) {
    sameness = kind == ResponseKind::count ? "every count is 0" : "every trial is a failure";
  }
  if (sameness != nullptr) {
    refuse(sameness, " (from ", rows_named({0}, data.lines), " on, where the response is ", data.y[0],
           "), so there is nothing to fit");
  }
}

}  // namespace hybridscan::detail::glmm
