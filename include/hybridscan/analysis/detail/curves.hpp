#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/io/curve.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/posterior/response_draws.hpp>

namespace hybridscan::detail::analysis {

/// Each smooth with its line, from its first knot to its last. A slope that the fit has dropped counts as 0.
inline void add_curves(const Schema& schema, const std::string& prefix, const Draws& draws, double level,
                       std::vector<SmoothCurve>& curves) {
  constexpr Index points = 80;
  for (const auto& [name, slopes] : schema.slopes_of_smooths) {
    const Spline& spline = schema.splines.at(name);
    SmoothCurve& curve = curves.emplace_back(SmoothCurve{prefix + name, level});
    curve.x.setLinSpaced(points, spline.knots.minCoeff(), spline.knots.maxCoeff());
    Eigen::MatrixXd coefficients = Eigen::MatrixXd::Zero(draws.length() * draws.chains(), spline.knots.size());
    for (const std::string& slope : slopes) {
      if (is_among(draws.names(), prefix + slope)) {
        coefficients.col(1) += draws[prefix + slope].reshaped();
      }
    }
    for (Index j = 2; j < coefficients.cols(); ++j) {
      coefficients.col(j) = draws[text(prefix, "u_", name, "[", j - 1, "]")].reshaped();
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
}

/// Of every predictor. A multinomial logit's all have the first's schema.
inline std::vector<SmoothCurve> curves_of(const Schema& schema, const GlmmLayout& layout, const Draws& draws,
                                          double level) {
  std::vector<SmoothCurve> curves;
  for (std::size_t k = 0; k <= layout.further.size(); ++k) {
    add_curves(k == 0 || schema.further.empty() ? schema : schema.further[k - 1],
               layout.blocks.empty() ? "" : layout.blocks[k].prefix(), draws, level, curves);
  }
  return curves;
}

}  // namespace hybridscan::detail::analysis
