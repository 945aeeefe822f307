#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/robust_statistics.hpp>

namespace hybridscan::detail {

/// A warning, or none, for a response that a continuous model does not suit. Whole numbers alone are no reason: they
/// must also start at 0, lean right, and lie so near 0 that a normal would reach below it.
inline std::vector<std::string> discrete_response_warnings(const VectorView& y) {
  constexpr Eigen::Index fewest_rows = 8;
  if (y.size() < fewest_rows) {
    return {};
  }
  const double low = *std::min_element(y.data(), y.data() + y.size());
  const double high = *std::max_element(y.data(), y.data() + y.size());
  const auto is_either = [&](double value) { return value == low || value == high; };
  if (low < high && holds_for_all(y, is_either)) {
    return {text("the response is binary (", low, " or ", high,
                 "), but this model is for a continuous one, so its intervals are wrong; use a logit or probit model "
                 "(fit --family logit)")};
  }
  if (low != 0 || !holds_for_all(y, [](double value) { return value == std::floor(value); })) {
    return {};
  }
  double sum = 0;
  double squares = 0;
  for (const double value : y) {
    sum += value;
    squares += value * value;
  }
  const double mean = sum / static_cast<double>(y.size());
  const double sd = std::sqrt(std::max(0.0, squares / static_cast<double>(y.size()) - mean * mean));
  if (mean < 2.5 * sd && high >= 2.5 * median_of(y)) {
    return {text("the response looks like a count (whole numbers from 0 to ", high,
                 "), but this model is for a continuous one, so its intervals may be wrong; use a Poisson or negative "
                 "binomial model (fit --family poisson), or a logit model for successes in a known number of trials")};
  }
  return {};
}

/// `tail` is the power at which the posterior of the noise's sd falls off: its moments exist below that order.
inline std::vector<std::string> noise_tail_warnings(double tail, const std::string& variance) {
  if (tail > 4) {
    return {};
  }
  return {text("so few rows are left for the noise that ", variance, " has no finite posterior variance",
               tail > 2 ? "" : ", nor have the coefficients",
               ": read the medians and intervals, not the means, sds or MCSEs")};
}

}  // namespace hybridscan::detail
