#pragma once

// Newton's method, for the set-up.

#include <algorithm>
#include <cmath>

#include <hybridscan/models/engine/surrogate.hpp>

namespace hybridscan::detail::metropolis {

/// Of the coefficients that are not flat, and of the effects, up to a constant.
inline double log_prior(const solver::WeightedDesign& design, const solver::Working& working,
                        const Eigen::VectorXd& theta) {
  double total = 0;
  for (Index j = design.flat; j < design.dense.cols(); ++j) {
    total -= theta[j] * theta[j] * std::exp(-working.log_variances[j - design.flat]) / 2;
  }
  for (std::size_t i = 0; i < design.terms.size(); ++i) {
    total -= design.terms[i].penalty(theta, working.precisions[i]);
  }
  return total;
}

/// Takes theta to its mode, where it leaves the surrogate. `solve(working)` moves to the weighted regression's mean.
template <class Solve>
void climb(Walker& at, Surrogate& surrogate, Solve solve) {
  constexpr int most_steps = 100;
  constexpr int most_halvings = 40;
  solver::Working& working = at.working;
  at.refresh();
  surrogate.touch(at);
  double gain = infinity;
  for (int step = 0; step < most_steps && gain > 0.01; ++step) {
    const Eigen::VectorXd before = working.theta;
    surrogate.linearise(at);
    solve(working);
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
      at.place(working.theta, at.family, at.next);
      at.evaluate(at.family, at.next, true);
      gain = at.gain() + log_prior(*at.design, working, working.theta) - log_prior(*at.design, working, before);
      if (gain >= 0) {
        break;
      }
      set_each(working.theta, [&](Index j) { return (working.theta[j] + before[j]) / 2; });
    }
    if (!(gain >= 0)) {
      working.theta = before;
      return;
    }
    at.take_next();
    surrogate.touch(at);
  }
}

/// One step on each of the family's own parameters in turn. Returns their rough sds given theta.
inline Eigen::VectorXd climb_family(Walker& at) {
  constexpr double step = 0.01;
  Eigen::VectorXd sds(at.family.own.size());
  for (Index k = 0; k < sds.size(); ++k) {
    FamilyAt moved = at.family;
    const auto gain_at = [&](double shift) {
      Eigen::VectorXd own = at.family.own;
      own[k] += shift;
      moved = at.responses->at(own);
      at.place(at.working.theta, moved, at.next);
      at.evaluate(moved, at.next, true);
      return at.gain() + moved.log_constant - at.family.log_constant;
    };
    const double up = gain_at(step);
    const double down = gain_at(-step);
    const double curvature = std::fmax(1, -(up + down) / (step * step));
    sds[k] = 1 / std::sqrt(curvature);
    const double shift = std::clamp((up - down) / (2 * step * curvature), -2.0, 2.0);
    if (gain_at(shift) > 0 || gain_at(shift / 4) > 0) {
      at.family = moved;
      at.take_next();
    }
  }
  return sds;
}

}  // namespace hybridscan::detail::metropolis
