#pragma once

// Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry, 2017).

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/diagnostics/detail/chain_moments.hpp>
#include <hybridscan/linalg/detail/row_loops.hpp>

namespace hybridscan {

/// What R's `loo(log_lik, r_eff = relative_eff(exp(log_lik)))` gives from loo 2.9 on, which splits the chains.
struct Loo {
  /// The most that `k_limit` can be.
  static constexpr double pareto_k_limit = 0.7;

  double elpd = 0;
  double elpd_se = 0;
  double effective_parameters = 0;
  Eigen::VectorXd pointwise_elpd;
  Eigen::VectorXd pareto_k;
  /// Above this a row's estimate is unreliable: min(0.7, 1 - 1 / log10 S) for S draws.
  double k_limit = pareto_k_limit;
  /// How many equal observations each row stands for.
  Eigen::VectorXd repeats{};

  /// A sentence if some rows are above that limit. `lines` has each row's line in its file; 1, 2, ... if empty.
  [[nodiscard]] std::vector<std::string> warnings(const std::vector<std::int64_t>& lines = {}) const {
    std::vector<std::string> unreliable;
    for (Eigen::Index row = 0; row < pareto_k.size(); ++row) {
      if (pareto_k[row] > k_limit) {
        unreliable.push_back(std::to_string(lines.empty() ? row + 1 : lines.at(static_cast<std::size_t>(row))));
      }
    }
    if (unreliable.empty()) {
      return {};
    }
    return {detail::text("Pareto k is over ", detail::rounded(k_limit, 2), " for ", unreliable.size(), " of the rows (",
                         lines.empty() ? "rows " : "lines ", detail::listed(unreliable, 5),
                         "): they sway the fit so much that elpd_loo is unreliable; refit without each to check it")};
  }
};

namespace detail {

inline double log_sum_exp(Eigen::VectorXd x) {
  const double largest = x.maxCoeff();
  x.array() -= largest;
  exp_entries(x, x);
  return largest + std::log(x.sum());
}

/// Of the sum over the observations.
inline double standard_error_of_sum(const Eigen::VectorXd& values, const Eigen::VectorXd& repeats) {
  const double n = repeats.sum();
  return std::sqrt(n / (n - 1) * (values.array() - values.dot(repeats) / n).square().matrix().dot(repeats));
}

struct ParetoTail {
  double shape;
  double scale;
};

/// Zhang and Stephens' (2009) fit to sorted exceedances, with the shape drawn a little toward 1/2.
inline ParetoTail fit_pareto_tail(const Eigen::ArrayXd& x) {
  const auto n = static_cast<double>(x.size());
  const double points = 30 + std::floor(std::sqrt(n));
  const double quartile = x[(x.size() + 2) / 4 - 1];
  const auto shape_at = [&](double rate) { return (-rate * x).log1p().mean(); };
  const Eigen::ArrayXd grid = Eigen::ArrayXd::LinSpaced(static_cast<Index>(points), 0.5, points - 0.5);
  const Eigen::ArrayXd rates = 1 / x[x.size() - 1] + (1 - (points / grid).sqrt()) / (3 * quartile);
  const Eigen::ArrayXd shapes = rates.unaryExpr(shape_at);
  const Eigen::ArrayXd profile = n * ((-rates / shapes).log() - shapes - 1);
  const double rate = (rates * (profile - log_sum_exp(profile)).exp()).sum();
  const double shape = shape_at(rate);
  return {std::isnan(shape) ? infinity : (shape * n + 5) / (n + 10), -shape / rate};
}

/// Replaces the largest of the sorted log weights, whose maximum is 0, by quantiles of their fit. Returns its shape.
inline double smooth_tail(Eigen::VectorXd& log_weights, Index length) {
  auto tail = log_weights.tail(length);
  if (length < 5 || -tail[0] < std::numeric_limits<double>::epsilon() / 100) {
    return infinity;
  }
  const double cutoff = std::exp(log_weights[log_weights.size() - length - 1]);
  const auto [shape, scale] = fit_pareto_tail(tail.unaryExpr([&](double value) { return std::exp(value) - cutoff; }));
  for (Index i = 0; i < length && std::isfinite(shape); ++i) {
    const double probability = (static_cast<double>(i) + 0.5) / static_cast<double>(length);
    tail[i] = std::min(0.0, std::log(cutoff + scale * std::expm1(-shape * std::log1p(-probability)) / shape));
  }
  return shape;
}

struct RowLoo {
  double elpd;
  double pareto_k;
  double in_sample;
};

/// From a row's finite log-likelihoods, with a column for each chain.
inline RowLoo leave_out(const Eigen::MatrixXd& given) {
  const auto total = static_cast<double>(given.size());
  Eigen::VectorXd sorted = given.reshaped();
  std::sort(sorted.begin(), sorted.end(), std::greater<>());

  Eigen::MatrixXd likelihood = given.array() - sorted[0];
  exp_entries(likelihood.reshaped(), likelihood.reshaped());
  const double in_sample = sorted[0] + std::log(likelihood.mean());
  const Index half = given.rows() / 2;
  Eigen::MatrixXd halves(half, 2 * given.cols());
  halves << likelihood.topRows(half), likelihood.bottomRows(half);
  const double ess = ChainMoments(halves).ess();
  const double efficiency = std::isnan(ess) ? 1 : ess / total;

  Eigen::VectorXd log_weights = sorted.minCoeff() - sorted.array();
  const double tail = std::ceil(std::min(0.2 * total, 3 * std::sqrt(total / efficiency)));
  const double pareto_k = smooth_tail(log_weights, static_cast<Index>(tail));
  return {log_sum_exp(sorted + log_weights) - log_sum_exp(log_weights), pareto_k, in_sample};
}

}  // namespace detail

/// `log_likelihood(i)` gives row i's log-likelihood under every draw, with a column for each chain. It is called from
/// several threads, one row at a time, so the whole array is never held. A row may stand for several equal
/// observations, of which it then describes one; `repeats` counts them for the totals.
template <std::invocable<Eigen::Index> LogLikelihood>
Loo psis_loo(Eigen::Index rows, const LogLikelihood& log_likelihood, int threads = 0, Eigen::VectorXd repeats = {}) {
  detail::require_at_least("psis_loo: rows", rows, 1);
  if (repeats.size() == 0) {
    repeats.setOnes(rows);
  } else if (repeats.size() != rows) {
    detail::refuse("psis_loo: there are ", rows, " rows, but ", repeats.size(), " repeats");
  }
  Loo loo{.pointwise_elpd = Eigen::VectorXd(rows), .pareto_k = Eigen::VectorXd(rows)};
  Eigen::VectorXd in_sample(rows);
  detail::parallel_for(rows, threads, [&](Eigen::Index row, int /*worker*/) {
    const Eigen::MatrixXd& given = log_likelihood(row);
    if (given.size() == 0 || !given.allFinite()) {
      detail::refuse("psis_loo: the log-likelihood of row ", row + 1, " is empty or not finite");
    }
    if (row == 0) {
      loo.k_limit = std::min(Loo::pareto_k_limit, 1 - 1 / std::log10(static_cast<double>(given.size())));
    }
    const detail::RowLoo found = detail::leave_out(given);
    loo.pointwise_elpd[row] = found.elpd;
    loo.pareto_k[row] = found.pareto_k;
    in_sample[row] = found.in_sample;
  });
  loo.elpd = loo.pointwise_elpd.dot(repeats);
  loo.elpd_se = detail::standard_error_of_sum(loo.pointwise_elpd, repeats);
  loo.effective_parameters = in_sample.dot(repeats) - loo.elpd;
  loo.repeats = std::move(repeats);
  return loo;
}

struct LooDifference {
  double elpd = 0;
  double se = 0;
};

/// The first less the second, as R's `loo_compare` has it. Both must be of the same observations.
inline LooDifference loo_difference(const Loo& first, const Loo& second) {
  if (first.repeats.size() != second.repeats.size() || first.repeats != second.repeats) {
    detail::refuse("leave-one-out compares only fits of the same rows, with the same repeats");
  }
  const Eigen::VectorXd differences = first.pointwise_elpd - second.pointwise_elpd;
  return {differences.dot(first.repeats), detail::standard_error_of_sum(differences, first.repeats)};
}

}  // namespace hybridscan
