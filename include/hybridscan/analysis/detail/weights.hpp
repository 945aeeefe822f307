#pragma once

// A column of weights can count repeats, divide the variance, give a survey's sampling weights or an exposure. A guess
// would be a wrong answer, so weights that could be more than one of those are refused.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <unordered_set>
#include <utility>
#include <vector>

#include <hybridscan/analysis/detail/choices.hpp>
#include <hybridscan/detail/memory.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/robust_statistics.hpp>
#include <hybridscan/models/glmm/detail/keep_rows.hpp>

namespace hybridscan::detail::analysis {

inline bool are_whole(const Eigen::ArrayXd& values) { return (values == values.round()).all(); }

/// Many repeats of a row's predictors would not all have one response, so a table of counts lists most predictors more
/// than once.
inline bool cannot_be_repeats(const Design& design) {
  std::unordered_set<std::int64_t> predictors;
  for (Index row = 0; row < design.x.rows(); ++row) {
    Fingerprint hash;
    for (const double value : design.x.row(row)) {
      hash.add(value);
    }
    for (const RandomTerm& term : design.random) {
      hash.add(term.is_smooth() ? 0 : static_cast<double>(term.level_of_row[static_cast<std::size_t>(row)]));
    }
    predictors.insert(hash.value());
  }
  return 3 * std::ssize(predictors) > 2 * design.x.rows() && median_of(design.weights) >= 5;
}

inline void check_discrete_weights(const Design& design, const Request& request) {
  if (design.schema.kind == ResponseKind::count && !are_whole(design.y)) {
    refuse("the response has rates, and not counts; fit the counts, with offset(log(", printable(request.weights),
           ")) in the formula in place of `weights`");
  }
  if (request.weights_are == "precisions") {
    refuse("this family has no variance for weights to divide, so they can only count repeats");
  }
  if (!request.weights_are.empty() || design.weights.isOnes(0)) {
    return;
  }
  if (design.trials.size() > 0 && design.trials == design.weights) {
    refuse(
        "the weights equal the trials, which cbind() has given already; leave out `weights`, or give `weights_are = "
        "repeats` if each row really stands for that many rows");
  }
  if (cannot_be_repeats(design)) {
    refuse(
        "the weights are large, yet few rows share their predictors, as with a survey's sampling weights. Taken as "
        "repeats, those give intervals that are far too narrow; leave them out, or give `weights_are = repeats` if "
        "each row really was seen that often");
  }
}

inline void write_out_repeats(Design& design) {
  if (!are_whole(design.weights) || design.weights.minCoeff() < 1) {
    refuse("`weights_are = repeats` needs whole, positive weights");
  }
  require_memory(32 * design.weights.sum() * static_cast<double>(design.x.cols() + 4),
                 text(design.weights.sum(), " repeated rows"), "fit a sample of them");
  std::vector<Index> rows;
  for (Index row = 0; row < design.weights.size(); ++row) {
    rows.insert(rows.end(), static_cast<std::size_t>(design.weights[row]), row);
  }
  design.weights.resize(0);
  keep_rows(design, rows);
  keep_entries(design.rows, rows);
}

/// A family with a sigma takes repeats as rows of their own.
inline Design with_settled_weights(Design design, const Request& request) {
  if (!request.weights_are.empty()) {
    find_name({"repeats", "precisions"}, request.weights_are, "meaning of `weights_are`");
    if (request.weights.empty()) {
      refuse("`weights_are` needs `weights`");
    }
  }
  if (design.weights.size() == 0 || !request.se.empty()) {
    return design;
  }
  const bool is_censored = std::ranges::count(design.censoring, Censoring::none) < std::ssize(design.censoring);
  if (design.schema.kind != ResponseKind::continuous) {
    check_discrete_weights(design, request);
  } else if (request.weights_are == "repeats") {
    write_out_repeats(design);
  } else if (request.weights_are.empty() && (is_censored || family_of(request).names[0] == "quantile") &&
             are_whole(design.weights) && !design.weights.isOnes(0)) {
    refuse("whole weights could count each row's repeats, as in R's ", is_censored ? "survreg" : "rq",
           ", or divide its variance; give `weights_are = repeats` or `weights_are = precisions`");
  }
  return design;
}

}  // namespace hybridscan::detail::analysis
