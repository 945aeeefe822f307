#pragma once

// The errors that reweighted least squares assumes. Each is a normal variance-mean mixture, so the slope of its log
// density at e is drift - w(e) e, where w(e) is the mean of the row's weight z given e.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/student_t.hpp>

namespace hybridscan::detail::definition {

struct WorkingErrors {
  /// w, for each error.
  std::function<Eigen::ArrayXd(const Eigen::ArrayXd&)> weights;
  double drift = 0;
};

inline WorkingErrors normal_errors() {
  return {[](const Eigen::ArrayXd& errors) -> Eigen::ArrayXd { return Eigen::ArrayXd::Ones(errors.size()); }};
}

inline WorkingErrors t_errors(double nu) {
  return {[nu](const Eigen::ArrayXd& errors) -> Eigen::ArrayXd { return (nu + 1) / (nu + errors.square()); }};
}

/// The family, or t errors in its place if it has no density.
inline AnyFamily with_density(const AnyFamily& family) { return family.has_density() ? family : StudentT(4); }

/// For a family with a density, which may be slow. So log w is tabulated against log |e|, from difference quotients.
/// Below the table w is constant, which rounds off a cusp such as Laplace's; beyond it w follows its last power law.
inline WorkingErrors errors_of(const AnyFamily& family) {
  constexpr double step = 0.1;
  constexpr std::size_t most_points = 120;
  if (family.has_unit_weights()) {
    return normal_errors();
  }
  const double least = family::typical_error(family) / 4;
  const auto even_part = [&](double error) { return family.log_density(error) - family.drift() * error; };
  std::vector<double> table;
  while (table.size() < most_points) {
    const double error = least * std::exp(step * static_cast<double>(table.size()));
    const double log_weight = std::log((even_part(0.99 * error) - even_part(1.01 * error)) / (0.02 * error * error));
    if (!std::isfinite(log_weight)) {
      break;
    }
    table.push_back(log_weight);
  }
  if (table.size() < 2) {
    return t_errors(4);
  }
  const auto weight = [table, least](double error) {
    const double place = std::log(std::max(1.0, std::abs(error) / least)) / step;
    const auto below = static_cast<std::size_t>(std::min(static_cast<double>(table.size() - 2), place));
    return std::exp(std::lerp(table[below], table[below + 1], place - static_cast<double>(below)));
  };
  return {[weight](const Eigen::ArrayXd& errors) -> Eigen::ArrayXd { return errors.unaryExpr(weight); },
          family.drift()};
}

}  // namespace hybridscan::detail::definition
