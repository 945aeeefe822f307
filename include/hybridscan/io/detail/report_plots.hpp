#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/diagnostics/convergence.hpp>
#include <hybridscan/io/detail/svg.hpp>
#include <hybridscan/io/row_fits.hpp>

namespace hybridscan::detail {

inline constexpr double small_plot_width = 310;
inline constexpr double small_plot_height = 150;

/// A histogram of the central 99.5% of the draws, lightly smoothed.
inline std::string density_plot(const Eigen::MatrixXd& draws) {
  constexpr Index bins = 64;
  Analysis analysis;
  const double low = analysis.of(draws).quantile(0.0025);
  const double high = analysis.quantile(0.9975);
  Eigen::VectorXd counts = Eigen::VectorXd::Zero(bins + 4);
  for (const double value : draws.reshaped()) {
    if (const double place = (value - low) / (high - low) * bins; place >= -2 && place < bins + 2) {
      ++counts[std::min<Index>(static_cast<Index>(place + 2), bins + 3)];
    }
  }
  const Eigen::VectorXd smooth = counts.head(bins) + 2 * counts.segment(1, bins) + 3 * counts.segment(2, bins) +
                                 2 * counts.segment(3, bins) + counts.tail(bins);
  const double half_bin = (high - low) / bins / 2;
  Plot plot(small_plot_width, small_plot_height, {low, high, "value"}, {0, smooth.maxCoeff(), "density", false}, 20);
  plot.line(Eigen::VectorXd::LinSpaced(bins, low + half_bin, high - half_bin), smooth, series_colour(0), 1.8);
  return plot.svg("posterior density");
}

inline constexpr Index most_plotted_chains = 6;

inline std::string trace_plot(const Eigen::MatrixXd& draws) {
  const Index points = std::min<Index>(200, draws.rows());
  const Index step = draws.rows() / points;
  const Eigen::MatrixXd shown =
      Eigen::MatrixXd::NullaryExpr(points, std::min(most_plotted_chains, draws.cols()),
                                   [&](Index i, Index chain) { return draws(i * step, chain); });
  Plot plot(small_plot_width, small_plot_height, {1, static_cast<double>(draws.rows()), "draw"},
            {shown.minCoeff(), shown.maxCoeff(), "trace"});
  for (Index chain = 0; chain < shown.cols(); ++chain) {
    plot.line(Eigen::VectorXd::LinSpaced(points, 1, static_cast<double>(1 + (points - 1) * step)), shown.col(chain),
              series_colour(chain), 0.6);
  }
  return plot.svg("trace of each chain");
}

inline std::string autocorrelation_plot(const Eigen::MatrixXd& draws) {
  const Index last = std::min<Index>(30, draws.rows() - 1);
  Plot plot(small_plot_width, small_plot_height, {0, static_cast<double>(last), "lag"}, {-0.5, 1, "autocorrelation"});
  for (Index chain = 0; chain < std::min(most_plotted_chains, draws.cols()); ++chain) {
    plot.line(Eigen::VectorXd::LinSpaced(last + 1, 0, static_cast<double>(last)),
              autocorrelation(draws.col(chain), last), series_colour(chain), 1);
  }
  return plot.svg("autocorrelation of each chain");
}

/// Evenly spaced rows and the worst outliers, of which the first few are labelled with their lines.
inline void scatter(Plot& plot, const Eigen::VectorXd& x, const Eigen::VectorXd& y, const RowFits& rows,
                    const std::vector<Index>& outliers) {
  for (Index row = 0; row < x.size(); row += x.size() / 2000 + 1) {
    plot.dot(x[row], y[row], series_colour(0));
  }
  for (std::size_t i = 0; i < std::min<std::size_t>(outliers.size(), 200); ++i) {
    plot.dot(x[outliers[i]], y[outliers[i]], series_colour(1), 3.5);
    if (i < 8) {
      plot.label(x[outliers[i]], y[outliers[i]], std::to_string(rows.line(outliers[i])));
    }
  }
}

inline std::string weight_plot(const RowFits& rows, const std::vector<Index>& outliers) {
  const Eigen::VectorXd lines =
      Eigen::VectorXd::NullaryExpr(rows.weights.size(), [&](Index row) { return static_cast<double>(rows.line(row)); });
  Plot plot(465, 320, {lines.minCoeff(), lines.maxCoeff(), "line"}, {0, rows.weights.maxCoeff(), "weight"});
  scatter(plot, lines, rows.weights, rows, outliers);
  return plot.svg("weight of each row");
}

inline std::string residual_plot(const RowFits& rows) {
  const Eigen::VectorXd residuals = rows.observed - rows.fitted;
  const double low = rows.fitted.minCoeff();
  const double high = rows.fitted.maxCoeff();
  Plot plot(465, 320, {low, high, "fitted"}, {residuals.minCoeff(), residuals.maxCoeff(), "residual"});
  plot.segment(low, 0, high, 0, "#7b8794", 1);
  scatter(plot, rows.fitted, residuals, rows, {});
  return plot.svg("residual against fitted");
}

inline std::string fit_plot(const RowFits& rows, const std::vector<Index>& outliers) {
  const double low = rows.fitted.minCoeff();
  const double high = rows.fitted.maxCoeff();
  Plot plot(465, 320, {low, high, "fitted"},
            {std::min(low, rows.observed.minCoeff()), std::max(high, rows.observed.maxCoeff()), "observed"});
  plot.segment(low, low, high, high, "#7b8794", 1);
  scatter(plot, rows.fitted, rows.observed, rows, outliers);
  return plot.svg("observed against fitted");
}

}  // namespace hybridscan::detail
