#pragma once

#include <algorithm>
#include <cmath>

#include <boost/math/special_functions/beta.hpp>

#include <hybridscan/diagnostics/convergence.hpp>

namespace hybridscan {

/// The Monte Carlo standard error of a quantile, as in R's posterior.
inline double mcse_quantile(const DrawsByChains& draws, double probability) {
  if (!(probability >= 0 && probability <= 1)) {
    detail::refuse("mcse_quantile: the probability must be from 0 to 1, but is ", probability);
  }
  detail::Analysis analysis(detail::Analysis::r_least_range);
  const double ess = analysis.of(draws).ess_quantile(probability);
  if (std::isnan(ess)) {
    return ess;
  }
  const auto total = static_cast<double>(draws.size());
  const auto rank_at = [&](double level) {
    return total *
           boost::math::ibeta_inv(ess * probability + 1, ess * (1 - probability) + 1, level, detail::MathPolicy());
  };
  const auto low = static_cast<Eigen::Index>(std::max(std::floor(rank_at(0.1586553)), 1.0));
  const auto high = static_cast<Eigen::Index>(std::min(std::ceil(rank_at(0.8413447)), total));
  return (analysis.order_statistic(high - 1) - analysis.order_statistic(low - 1)) / 2;
}

}  // namespace hybridscan
