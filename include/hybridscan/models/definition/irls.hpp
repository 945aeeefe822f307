#pragma once

// The mode of a discrete model's posterior, given its variances.

#include <algorithm>
#include <cmath>

#include <functional>

#include <hybridscan/models/definition/surrogate.hpp>

namespace hybridscan::detail {

/// Iteratively reweighted least squares with step halving. It takes theta and the rows to the mode, and leaves the
/// surrogate touching there. `solve(working)` moves theta to the mean of the weighted regression.
inline void irls(solver::Working& working, RowLikelihood& rows, Surrogate& surrogate,
                 const std::function<void(solver::Working&)>& solve) {
  constexpr int most_steps = 100;
  constexpr int most_halvings = 40;
  rows.move_to(working.theta);
  surrogate.touch(rows);
  double gain = infinity;
  for (int step = 0; step < most_steps && gain > 0.01; ++step) {
    const Eigen::VectorXd before = working.theta;
    surrogate.linearise(rows, working);
    solve(working);
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
      gain = rows.propose(working.theta, rows.family, Slopes::find) - working.penalty(*rows.design, working.theta) +
             working.penalty(*rows.design, before);
      if (gain >= 0) {
        break;
      }
      working.theta = (working.theta + before) / 2;
    }
    if (!(gain >= 0)) {
      working.theta = before;
      return;
    }
    rows.accept();
    surrogate.touch(rows);
  }
}

/// One of Newton's steps on each of the family's own parameters in turn. Returns their rough sds given theta.
inline Eigen::VectorXd improve_family(const Eigen::VectorXd& theta, RowLikelihood& rows) {
  constexpr double step = 0.01;
  Eigen::VectorXd sds(rows.family.own.size());
  for (Index k = 0; k < sds.size(); ++k) {
    FamilyAt moved = rows.family;
    const auto gain_at = [&](double shift) {
      moved = rows.response->at(rows.family.own + shift * Eigen::VectorXd::Unit(sds.size(), k));
      return rows.propose(theta, moved, Slopes::find) + moved.log_constant - rows.family.log_constant;
    };
    const double up = gain_at(step);
    const double down = gain_at(-step);
    const double curvature = std::fmax(1, -(up + down) / (step * step));
    sds[k] = 1 / std::sqrt(curvature);
    const double shift = std::clamp((up - down) / (2 * step * curvature), -2.0, 2.0);
    if (gain_at(shift) > 0 || gain_at(shift / 4) > 0) {
      rows.family = moved;
      rows.accept();
    }
  }
  return sds;
}

}  // namespace hybridscan::detail
