#pragma once

// The default priors and the coordinates of release 1, which the runs that it stored keep.

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include <hybridscan/models/solvers/regression/detail/samplers.hpp>

namespace hybridscan::detail::regression {

/// Release 1's fit with t errors on 4 degrees of freedom, step for step.
inline Params release1_pilot(const Problem& problem) {
  using Array = Eigen::ArrayXd;
  constexpr int most_steps = 60;
  const Index p = problem.size();
  const auto freedom = static_cast<double>(problem.rows() - problem.rank);
  Params pilot{Eigen::VectorXd::Zero(p), problem.frame->typical * problem.frame->typical};
  const auto refit = [&] {
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(p + 1, p + 1);
    Buffer<> weights(RowPanels::height);
    RowPass(problem).each_panel(pilot.coordinates, [&](Index first, Index rows, const double* r) {
      Array::Map(weights.data(), rows) = 5 / (Array::Map(r, rows).square() * (1 / pilot.sigma2) + 4);
      problem.data.add_gram(first, r, weights.data(), gram);
    });
    NormalSystem system(p);
    const double precision = 1 / pilot.sigma2;
    problem.set_system(system, gram, precision, problem.kind == PriorKind::conjugate ? precision : 1,
                       pilot.coordinates);
    if (Eigen::VectorXd step(p); system.try_factor()) {
      system.solve(step.data());
      pilot.coordinates += step;
    }
    return std::max(problem.least_sigma * problem.least_sigma, gram(p, p) / freedom);
  };
  refit();
  for (int step = 0; step < most_steps && freedom >= 3; ++step) {
    const double previous = std::exchange(pilot.sigma2, refit());
    if (std::abs(pilot.sigma2 / previous - 1) < 0.01) {
      break;
    }
  }
  return pilot;
}

/// Each scaled coefficient had an independent prior with an sd of ten times the response's root mean square.
inline Problem as_in_release1(Problem problem, const WorkingErrors& errors) {
  const Frame& frame = *problem.frame;
  const Index p = problem.size();
  problem.kind =
      frame.prior.covariance || frame.prior.kind == PriorKind::flat ? frame.prior.kind : PriorKind::independent;
  const auto prior = scaled_prior(frame, identity_times(1 / (10 * frame.spread), p), problem);
  const PivotedQr qr(problem.scaled_basis);
  choose_coordinates(frame, frame.space.root, prior, problem);
  const Eigen::MatrixXd to_current = solve(qr, problem.scaled_basis);
  problem.data.set_shortcut({});
  for (Index first = 0; first < problem.rows(); first += RowPanels::height) {
    auto panel = problem.data.panel(first);
    copy_into(product_of(copy_of(panel.leftCols(p)), to_current), panel.leftCols(p));
  }
  problem.pilot = release1_pilot(problem);
  finish_prior(frame, problem.pilot.sigma2, problem);
  problem.release = 1;
  Survey::complete(problem, errors);
  return problem;
}

template <class Errors>
Samplers<Errors> in_release1(const Samplers<Errors>& samplers) {
  const WorkingErrors working = Traits<Errors>::working(samplers.errors(), samplers.problem().skew);
  return {std::make_shared<const Problem>(as_in_release1(samplers.problem(), working)), samplers.errors()};
}

}  // namespace hybridscan::detail::regression
