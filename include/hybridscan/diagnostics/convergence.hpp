#pragma once

// Each function takes one variable's draws with a column for each chain, and equals its namesake in R's posterior.
// A diagnostic that is undefined, as for constant draws or fewer than four a chain, is NaN.

#include <cmath>

#include <Eigen/Core>

#include <hybridscan/diagnostics/detail/analysis.hpp>

namespace hybridscan {

using DrawsByChains = Eigen::Ref<const Eigen::MatrixXd>;

/// The larger of the rank-normalised split R-hat and its folded version.
inline double rhat(const DrawsByChains& draws) { return detail::Analysis().of(draws).bulk().rhat; }

inline double ess_bulk(const DrawsByChains& draws) { return detail::Analysis().of(draws).bulk().ess; }

inline double ess_tail(const DrawsByChains& draws) {
  return detail::Analysis(detail::Analysis::r_least_range).of(draws).ess_tail();
}

inline double mcse_mean(const DrawsByChains& draws) {
  return detail::Analysis(detail::Analysis::r_least_range).of(draws).mcse_mean();
}

/// One chain's autocorrelations at lags 0 to `last_lag`.
inline Eigen::VectorXd autocorrelation(const Eigen::Ref<const Eigen::VectorXd>& chain, Eigen::Index last_lag) {
  if (last_lag < 0 || last_lag >= chain.size()) {
    detail::refuse("autocorrelation: the last lag must be from 0 to ", chain.size() - 1, ", but is ", last_lag);
  }
  if (!(chain.maxCoeff() > chain.minCoeff())) {
    return Eigen::VectorXd::Constant(last_lag + 1, detail::not_a_number);
  }
  const Eigen::MatrixXd centred = (chain.array() - chain.mean()) / (chain.maxCoeff() - chain.minCoeff());
  detail::Autocovariance autocovariance(centred);
  const double variance = autocovariance(0);
  Eigen::VectorXd result(last_lag + 1);
  for (Eigen::Index lag = 0; lag <= last_lag; ++lag) {
    result[lag] = autocovariance(lag) / variance;
  }
  return result;
}

/// The batch-means standard error of the overall mean, which is consistent for a geometrically ergodic chain and a
/// function with a little more than two moments. Each chain's last draws form batches of floor(sqrt(length)).
inline double batch_means_se(const DrawsByChains& draws) {
  if (draws.rows() < 4 || draws.cols() < 1) {
    return detail::not_a_number;
  }
  const auto size = static_cast<Eigen::Index>(std::sqrt(static_cast<double>(draws.rows())));
  const Eigen::MatrixXd batched = draws.bottomRows(draws.rows() / size * size);
  const Eigen::ArrayXd means = batched.reshaped(size, Eigen::AutoSize).colwise().mean();
  const double variance = (means - means.mean()).square().sum() / static_cast<double>(means.size() - 1);
  return std::sqrt(variance * static_cast<double>(size) / static_cast<double>(draws.size()));
}

}  // namespace hybridscan
