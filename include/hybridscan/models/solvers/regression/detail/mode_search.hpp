#pragma once

// Heavy tails let a fit either follow a row or discount it, and each choice can be a mode. The search climbs from given
// fits, from fits through a few rows, and from each mode with one of its outliers taken back in.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/solvers/regression/detail/climber.hpp>

namespace hybridscan::detail::regression {

inline Params params_at(const Mode& mode, Index coefficients, double nu) {
  Params params{Eigen::VectorXd(coefficients), 1, nu};
  from_point(mode.centre(), params);
  return params;
}

class ModeSearch {
  using Vector = Eigen::VectorXd;

 public:
  ModeSearch(const Problem& problem, const WorkingErrors& errors)
      : problem_(&problem), errors_(errors), climber_(problem, problem.data, errors) {}

  /// The first start should be a robust fit. Light tails have one mode, so no search.
  Modes from(const std::vector<Params>& starts) && {
    climb_from(starts.front());
    if (errors_.kind != WorkingErrors::Kind::light_tailed && problem_->rows() > problem_->rank) {
      std::for_each(starts.begin() + 1, starts.end(), [&](const Params& start) { climb_from(start); });
      climb_from_least_squares(starts.front());
      climb_from_subsets(starts.front().coordinates);
      take_outliers_back();
    }
    if (modes_.size() == 0) {  // the chains still need a start, and will say what is wrong
      Vector point(problem_->size() + 1);
      to_point(starts.front(), point);
      modes_.add({point, identity_times(1, point.size()), 0});
    }
    return std::move(modes_);
  }

 private:
  /// In passes over all the rows. A default run makes 8,000.
  static constexpr Index allowance = 300;

  [[nodiscard]] double pass_cost(Index rows) const {
    const auto p = static_cast<double>(problem_->size());
    return static_cast<double>(rows + 50) * (p + 8) * (p + 8) + p * p * p;
  }

  /// Small data get more passes, as they cost next to nothing.
  [[nodiscard]] double budget() const { return std::max(2e7, allowance * pass_cost(problem_->rows())); }

  [[nodiscard]] bool has_time() const {
    return static_cast<double>(climber_.steps()) * pass_cost(problem_->rows()) < 2 * budget();
  }

  static void climb_into(Modes& modes, Climber& climber, Params& params) {
    if (climber.climb(params, modes)) {
      if (auto mode = climber.mode_at(params)) {
        modes.add(std::move(*mode));
      }
    }
  }

  void climb_from(Params start) {
    start.nu = errors_.nu;
    climb_into(modes_, climber_, start);
  }

  void climb_from_least_squares(Params params) {
    Climber normal(*problem_, problem_->data, {.nu = normal_nu});
    params.nu = normal_nu;
    normal.step(params);
    normal.step(params);
    climb_from(params);
  }

  Index any_below(Index count) { return static_cast<Index>(draw_uniform(rng_) * static_cast<double>(count)); }

  /// The fit through p random rows. What they leave open stays at `anchor`.
  Vector fit_through_subset(const RowPanels& data, const Vector& anchor) {
    const Index p = problem_->size();
    RowPanels subset(p, p);
    for (Index i = 0; i < p; ++i) {
      subset.set_row(i, data.row(any_below(data.rows())));
    }
    Params params{anchor, problem_->pilot.sigma2, normal_nu};
    Climber(*problem_, subset, {.nu = params.nu}).step(params);
    return params.coordinates;
  }

  /// With many rows, the climbs are on a sample of them, and only the modes that they find meet the rest.
  void climb_from_subsets(const Vector& anchor) {
    constexpr double steps_in_a_climb = 10;
    const Index p = problem_->size();
    const Index size = std::max(2 * RowPanels::height, 10 * p);
    RowPanels sample(size < problem_->rows() ? size : 0, p);
    for (Index i = 0; i < sample.rows(); ++i) {
      const Index row = (i * problem_->rows() + any_below(problem_->rows())) / size;
      sample.set_row(i, problem_->data.row(row));
    }
    const RowPanels& data = sample.rows() > 0 ? sample : problem_->data;
    Climber climber(*problem_, data, errors_);
    Modes in_sample;
    const double steps = std::min(100 * steps_in_a_climb, budget() / pass_cost(data.rows()));
    while (static_cast<double>(climber.steps()) < steps) {
      Params params = climber.start_at(fit_through_subset(data, anchor));
      climb_into(sample.rows() > 0 ? in_sample : modes_, climber, params);
    }
    for (std::size_t k = 0; k < in_sample.size() && has_time(); ++k) {
      climb_from(params_at(in_sample[k], p, errors_.nu));
    }
  }

  /// Only an outlier with leverage can be followed at little cost to the other rows.
  void take_outliers_back(const Mode& mode) {
    constexpr double least_error = 4;
    constexpr double least_leverage = 0.1;
    constexpr std::size_t most_rows = 8;
    const Index p = problem_->size();
    const Params at = params_at(mode, p, errors_.nu);
    const std::vector<double> residuals = residuals_of(problem_->data, at.coordinates);
    const auto predictors = [&](Index i) -> Vector { return problem_->data.row(i).head(p); };
    std::vector<Index> outliers;
    std::vector<double> leverages;
    for (Index i = 0; i < problem_->rows(); ++i) {
      if (std::abs(residuals[static_cast<std::size_t>(i)]) > least_error * std::sqrt(at.sigma2)) {
        const Vector x = predictors(i);
        outliers.push_back(i);
        leverages.push_back(dot_of(x, mode.covariance_times(x)) / at.sigma2);
      }
    }
    const auto order = order_by(std::ssize(outliers), [&](Index k) { return -leverages[static_cast<std::size_t>(k)]; });
    for (std::size_t rank = 0; rank < std::min(order.size(), most_rows); ++rank) {
      const auto k = static_cast<std::size_t>(order[rank]);
      if (leverages[k] > least_leverage && has_time()) {
        Params start = at;
        add_scaled(residuals[static_cast<std::size_t>(outliers[k])] / (leverages[k] * at.sigma2),
                   mode.covariance_times(predictors(outliers[k])), start.coordinates);
        climb_into(modes_, climber_, start);
      }
    }
  }

  /// Heaviest first, and also from the modes that this finds.
  void take_outliers_back() {
    std::vector<double> visited;
    for (std::size_t k = 0; k < modes_.size() && has_time();) {
      if (std::count(visited.begin(), visited.end(), modes_[k].log_mass()) > 0) {
        ++k;
      } else {
        visited.push_back(modes_[k].log_mass());
        take_outliers_back(Mode(modes_[std::exchange(k, 0)]));  // a copy, as the list may grow
      }
    }
  }

  const Problem* problem_;
  WorkingErrors errors_;
  Climber climber_;
  Modes modes_;
  Engine rng_;
};

}  // namespace hybridscan::detail::regression
