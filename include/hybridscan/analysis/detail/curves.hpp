#pragma once

#include <string>
#include <vector>

#include <hybridscan/io/curve.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/models/posterior/response_draws.hpp>

namespace hybridscan::detail::analysis {

/// Each smooth with its line, from its first knot to its last. A slope that the fit has dropped counts as 0.
inline std::vector<Curve> curves_of(const Design& design, const Draws& draws, double level) {
  constexpr Index points = 80;
  std::vector<Curve> curves;
  for (const auto& [name, slopes] : design.slopes_of_smooths) {
    const Spline& spline = design.schema.splines.at(name);
    Curve& curve = curves.emplace_back(Curve{name, level});
    curve.x.setLinSpaced(points, spline.knots.minCoeff(), spline.knots.maxCoeff());
    Eigen::MatrixXd coefficients = Eigen::MatrixXd::Zero(draws.length() * draws.chains(), spline.knots.size());
    for (const std::string& slope : slopes) {
      if (is_among(draws.names(), slope)) {
        coefficients.col(1) += draws[slope].reshaped();
      }
    }
    for (Index j = 2; j < coefficients.cols(); ++j) {
      coefficients.col(j) = draws[text("u_", name, "[", j - 1, "]")].reshaped();
    }
    const Eigen::MatrixXd columns = spline.columns(curve.x).transpose();
    curve.lower = curve.median = curve.upper = Eigen::VectorXd(points);
    for (Index i = 0; i < points; ++i) {
      Eigen::ArrayXd values = coefficients * columns.col(i);
      curve.lower[i] = select_quantile(values, (1 - level) / 2);
      curve.median[i] = select_quantile(values, 0.5);
      curve.upper[i] = select_quantile(values, (1 + level) / 2);
    }
  }
  return curves;
}

}  // namespace hybridscan::detail::analysis
