#pragma once

// Each function takes one variable's draws with a column for each chain, and equals its namesake in R's posterior.
// A diagnostic that is undefined, as for constant draws or fewer than four a chain, is NaN.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/diagnostics/detail/analysis.hpp>

namespace hybridscan {

using DrawsByChains = Eigen::Ref<const Eigen::MatrixXd>;

/// The larger of the rank-normalised split R-hat and its folded version.
inline double rhat(const DrawsByChains& draws) {
  return detail::Analysis().of(detail::ChainValues::of_columns(draws)).bulk().rhat;
}

inline double ess_bulk(const DrawsByChains& draws) {
  return detail::Analysis().of(detail::ChainValues::of_columns(draws)).bulk().ess;
}

inline double ess_tail(const DrawsByChains& draws) {
  return detail::Analysis(detail::Analysis::r_least_range).of(detail::ChainValues::of_columns(draws)).ess_tail();
}

inline double mcse_mean(const DrawsByChains& draws) {
  return detail::Analysis(detail::Analysis::r_least_range).of(detail::ChainValues::of_columns(draws)).mcse_mean();
}

/// One chain's autocorrelations at lags 0 to `last_lag`.
inline Eigen::VectorXd autocorrelation(const Eigen::Ref<const Eigen::VectorXd>& chain, Eigen::Index last_lag) {
  if (last_lag < 0 || last_lag >= chain.size()) {
    detail::refuse("autocorrelation: the last lag must be from 0 to ", chain.size() - 1, ", but is ", last_lag);
  }
  if (!(chain.maxCoeff() > chain.minCoeff())) {
    return Eigen::VectorXd::Constant(last_lag + 1, detail::not_a_number);
  }
  Eigen::MatrixXd centred(chain.size(), 1);
  std::transform(
      chain.data(), chain.data() + chain.size(), centred.data(),
      [mean = chain.mean(), range = chain.maxCoeff() - chain.minCoeff()](double x) { return (x - mean) / range; });
  detail::Autocovariance autocovariance(centred.data(), chain.size(), 1);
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
  std::vector<double> means;
  for (Eigen::Index chain = 0; chain < draws.cols(); ++chain) {
    for (Eigen::Index first = draws.rows() % size; first < draws.rows(); first += size) {
      const double* batch = draws.data() + chain * draws.outerStride() + first;
      means.push_back(std::accumulate(batch, batch + size, 0.0) / static_cast<double>(size));
    }
  }
  const auto count = static_cast<double>(means.size());
  const double centre = std::accumulate(means.begin(), means.end(), 0.0) / count;
  double variance = 0;
  for (const double mean : means) {
    variance += (mean - centre) * (mean - centre) / (count - 1);
  }
  return std::sqrt(variance * static_cast<double>(size) / static_cast<double>(draws.size()));
}

}  // namespace hybridscan
