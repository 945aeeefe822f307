#pragma once

// Heavy tails let a fit either follow a row or discount it, and each choice can be a mode. The search ascends from the
// pilot, from the fit without the far rows, from least squares, from fits through a few rows, and from each mode with
// one of its outliers taken back in.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/engine/modes/ascent.hpp>

namespace hybridscan::detail::engine {

/// The definition and the panels must outlive it.
class ModeSearch {
 public:
  /// `pilot` should be a robust fit.
  ModeSearch(const Definition& model, const solver::PanelRegression& panels, const AssumedErrors& errors,
             const RegressionFit& pilot)
      : model_(&model), panels_(&panels), errors_(errors), pilot_(pilot), ascent_(ascent_on(panels.data, errors)) {
    ascend_from(pilot);
    if (errors.hyperbolic_shape == 0 && model.rows() > model.predictor.span.rank) {
      ascend_without_far_rows();
      ascend_from_least_squares();
      ascend_from_subsets();
      take_outliers_back();
    }
    if (modes.size() == 0) {  // The chains still need a start, and will say what is wrong.
      const Eigen::VectorXd point = pilot.point(errors.estimates_nu);
      modes.add({point, Eigen::MatrixXd::Identity(point.size(), point.size()), 0});
    }
  }

  Modes modes;

 private:
  /// In passes over all the rows. A default run makes 8,000.
  static constexpr Index allowance = 300;

  [[nodiscard]] Ascent ascent_on(const RowPanels& data, const AssumedErrors& errors) const {
    return {*model_, *panels_, data, errors};
  }

  [[nodiscard]] double pass_cost(Index rows) const {
    const auto p = static_cast<double>(panels_->size());
    return static_cast<double>(rows + 50) * (p + 8) * (p + 8) + p * p * p;
  }

  /// Small data get more passes, as they cost next to nothing.
  [[nodiscard]] double budget() const { return std::max(2e7, allowance * pass_cost(model_->rows())); }

  [[nodiscard]] bool has_time() const {
    return static_cast<double>(ascent_.steps()) * pass_cost(model_->rows()) < 2 * budget();
  }

  static void ascend_into(Modes& found, Ascent& ascent, RegressionFit fit) {
    if (ascent.converge(fit, found)) {
      if (auto mode = ascent.mode_at(fit)) {
        found.add(std::move(*mode));
      }
    }
  }

  void ascend_from(RegressionFit start) {
    start.nu = errors_.nu;
    ascend_into(modes, ascent_, std::move(start));
  }

  void ascend_without_far_rows() {
    const definition::Remoteness& remoteness = model_->predictor.remoteness;
    Ascent bulk = ascent_on(panels_->data, errors_);
    bulk.keep(Eigen::VectorXd::NullaryExpr(model_->rows(), [&](Index row) { return remoteness.is_far(row) ? 0 : 1; }));
    if (remoteness.far_count() > 0 && bulk.freedom() >= 2) {
      RegressionFit fit{pilot_.theta, pilot_.sigma, errors_.nu};
      bulk.converge(fit);
      ascend_from(fit);
    }
  }

  /// Takes steps of least squares on these rows from the pilot. What the rows leave open stays there.
  [[nodiscard]] RegressionFit least_squares(const RowPanels& data, int steps) const {
    RegressionFit fit{pilot_.theta, pilot_.sigma, AssumedErrors::normal_nu};
    Ascent normal = ascent_on(data, {.nu = fit.nu});
    for (int step = 0; step < steps; ++step) {
      normal.step(fit);
    }
    return fit;
  }

  void ascend_from_least_squares() { ascend_from(least_squares(panels_->data, 2)); }

  Index any_below(Index count) { return static_cast<Index>(draw_uniform(rng_) * static_cast<double>(count)); }

  /// With many rows, the ascents are on a sample of them, and only the modes that they find meet the rest.
  void ascend_from_subsets() {
    constexpr double most_steps = 1000;
    const Index p = panels_->size();
    const Index rows = model_->rows();
    const Index size = std::max(2 * RowPanels::height, 10 * p);
    RowPanels sample(size < rows ? size : 0, p);
    for (Index i = 0; i < sample.rows(); ++i) {
      sample.set_row(i, panels_->data.row((i * rows + any_below(rows)) / size));
    }
    const RowPanels& data = sample.rows() > 0 ? sample : panels_->data;
    Ascent ascent = ascent_on(data, errors_);
    Modes in_sample;
    RowPanels subset(p, p);
    while (static_cast<double>(ascent.steps()) < std::min(most_steps, budget() / pass_cost(data.rows()))) {
      for (Index i = 0; i < p; ++i) {
        subset.set_row(i, data.row(any_below(data.rows())));
      }
      ascend_into(sample.rows() > 0 ? in_sample : modes, ascent, ascent.start_at(least_squares(subset, 1).theta));
    }
    for (std::size_t k = 0; k < in_sample.size() && has_time(); ++k) {
      ascend_from(RegressionFit::at(in_sample[k].centre(), p, errors_.nu));
    }
  }

  /// Only an outlier with leverage can be followed at little cost to the other rows.
  void take_outliers_back(const Mode& mode) {
    constexpr double least_error = 4;
    constexpr double least_leverage = 0.1;
    constexpr std::size_t most_rows = 8;
    const Index p = panels_->size();
    const RegressionFit at = RegressionFit::at(mode.centre(), p, errors_.nu);
    const Eigen::ArrayXd residuals = residuals_of(panels_->data, at.theta);
    const auto predictors = [&](Index row) -> Eigen::VectorXd { return panels_->data.row(row).head(p); };
    std::vector<std::pair<double, Index>> outliers;  // The variance of each one's fit, and its row.
    for (Index row = 0; row < residuals.size(); ++row) {
      if (std::abs(residuals[row]) > least_error * at.sigma) {
        outliers.emplace_back(predictors(row).dot(mode.covariance_times(predictors(row))), row);
      }
    }
    std::ranges::sort(outliers, std::greater());
    outliers.resize(std::min(outliers.size(), most_rows));
    for (const auto& [variance, row] : outliers) {
      if (variance > least_leverage * at.sigma * at.sigma && has_time()) {
        ascend_into(modes, ascent_,
                    {at.theta + residuals[row] / variance * mode.covariance_times(predictors(row)), at.sigma, at.nu});
      }
    }
  }

  /// Heaviest first, and also from the modes that this finds.
  void take_outliers_back() {
    std::vector<double> visited;
    for (std::size_t k = 0; k < modes.size() && has_time();) {
      if (std::ranges::count(visited, modes[k].log_mass()) > 0) {
        ++k;
      } else {
        visited.push_back(modes[k].log_mass());
        take_outliers_back(Mode(modes[std::exchange(k, 0)]));  // The list may grow, so this is a copy.
      }
    }
  }

  const Definition* model_;
  const solver::PanelRegression* panels_;
  AssumedErrors errors_;
  RegressionFit pilot_;
  Ascent ascent_;
  Engine rng_;
};

}  // namespace hybridscan::detail::engine
