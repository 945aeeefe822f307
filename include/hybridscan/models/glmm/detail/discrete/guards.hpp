#pragma once

// What in a discrete response its model cannot absorb.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/models/glmm/detail/discrete/problem.hpp>
#include <hybridscan/models/glmm/detail/guards.hpp>

namespace hybridscan::detail::glmm {

/// Whether the unshrunk columns, at the pilot, put every row of a category below every row of the next.
inline bool orders_perfectly(const DiscreteProblem& problem) {
  Eigen::VectorXd eta = -problem.design.response;
  problem.design.add_fit(problem.pilot, 0, problem.design.flat, 1, eta.data());
  const Index categories = problem.responses.cut_centres.size() + 1;
  Eigen::VectorXd lowest = Eigen::VectorXd::Constant(categories, infinity);
  Eigen::VectorXd highest = -lowest;
  for (Index row = 0; row < problem.rows(); ++row) {
    const auto k = static_cast<Index>(problem.responses.y[row]) - 1;
    lowest[k] = std::min(lowest[k], eta[row]);
    highest[k] = std::max(highest[k], eta[row]);
  }
  const double rounding = 1e-9 * (highest.maxCoeff() - lowest.minCoeff());
  for (Index k = 1; k < categories; ++k) {
    if (*std::max_element(highest.data(), highest.data() + k) > lowest[k] + rounding) {
      return false;
    }
  }
  return rounding > 1e-12;
}

inline std::vector<std::string> separation_warnings(const ModelFrame& frame, const DiscreteProblem& problem) {
  constexpr const char* way_out = "; read only their signs, merge levels, or give a prior that you believe (--beta-sd)";
  if (!problem.separating_columns.empty()) {
    return {text("there is separation: ", problem.separated_rows.size(), " of the rows can be fitted perfectly (",
                 rows_named(problem.separated_rows, frame.data.lines), "), so the prior decides the size of ",
                 listed(frame.names(problem.separating_columns), 5), way_out)};
  }
  if (problem.responses.is_ordered() && orders_perfectly(problem)) {
    return {
        text("there is separation: the categories can be put in perfect order, so the prior decides the size of "
             "the coefficients and cuts",
             way_out)};
  }
  return {};
}

/// A warning, or none, for effects so strong that the default prior is not weak beside them.
inline std::vector<std::string> prior_pull_warnings(const ModelFrame& frame, const DiscreteProblem& problem) {
  if (frame.spec.beta_sd || !(problem.prior_pull > 0.8)) {
    return {};
  }
  return {
      text("the data are close to separation, or the effects very large, so the default prior pulls the "
           "coefficients in by about ",
           rounded(problem.prior_pull, 2), " posterior sds; compare a prior of your own (--beta-sd)")};
}

inline std::vector<std::string> empty_category_warnings(const ModelFrame& frame) {
  std::vector<std::string> empty;
  for (Index k = 1; k <= frame.categories; ++k) {
    if (holds_for_all(frame.data.y, [k](double y) { return y != static_cast<double>(k); })) {
      append_one(empty, text(k));
    }
  }
  if (empty.empty()) {
    return {};
  }
  return {text("no row is in category ", listed(empty), " of ", frame.categories,
               ", so the prior decides the cuts beside it; leave it out of the levels unless it can occur")};
}

/// A warning, or none, from Pearson's statistic at the posterior means. It allows nothing for the effects' share of
/// the fit, and so errs towards silence.
inline std::vector<std::string> overdispersion_warnings(const ModelFrame& frame, const metropolis::Responses& responses,
                                                        const Summary& summary) {
  if (!responses.family.variance(0)) {
    return {};
  }
  const Eigen::VectorXd fit = fit_at(frame, summary, &VariableSummary::mean);
  double statistic = 0;
  double count = 0;
  double noise = 0;
  for (Index row = 0; row < frame.rows(); ++row) {
    const double eta = fit[row] + entry_or(frame.data.offset, row, 0);
    const double trials = responses.trials[row];
    const double variance = trials * responses.family.variance(eta).value_or(0);
    if (variance > 0.02 && (trials > 1 || frame.kind == ResponseKind::count)) {
      const double repeats = responses.repeats_of(row);
      statistic += repeats * std::pow(responses.y[row] - trials * responses.family.mean(eta), 2) / variance;
      count += repeats;
      noise += repeats * (2 + 1 / variance);
    }
  }
  const double freedom = std::max(count / 2, count - static_cast<double>(frame.unshrunk.size()));
  if (!(statistic > 1.2 * freedom && statistic > freedom + 3.5 * std::sqrt(noise))) {
    return {};
  }
  return {text("the counts are overdispersed: they vary ", rounded(statistic / freedom, 2),
               " times as much as this family allows, so the intervals are too narrow; ",
               frame.kind == ResponseKind::count
                   ? "use --family negative-binomial"
                   : "give each row an effect of its own, as in (1 | row) with a column that numbers the rows")};
}

}  // namespace hybridscan::detail::glmm
