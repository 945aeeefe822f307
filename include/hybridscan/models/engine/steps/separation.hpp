#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <hybridscan/models/engine/steps/lines.hpp>
#include <hybridscan/random/discrete.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::engine {

/// (X' W X)^-1 X' slopes, for the unshrunk columns X and the surrogate's weights W: how far the surrogate's mean of
/// their coefficients moves when the rows' slopes change by this much.
inline Eigen::VectorXd response_to_slopes(State& state, const Eigen::VectorXd& slopes) {
  const solver::WeightedDesign& design = state.layout().design;
  Eigen::VectorXd scales;
  Eigen::VectorXd direction(design.flat);
  design.find_products(slopes, direction);
  SchurSystem& system = state.solver.factored(solver::ThetaPlan::flat_only, state.working, scales);
  system.whiten(scales, direction);
  system.colour(scales, direction);
  return direction;
}

/// A separated row has a wall on one side and only the prior on the other, which suits no normal candidate. This takes
/// a slice step on the unshrunk coefficients, along the line that moves one such row and the others as little as it
/// can.
struct SeparatedRowStep {
  static constexpr Declaration declared{.needs = part::surrogate | part::row_values | part::prior_variances,
                                        .integrates_out = part::weights,
                                        .leaves_stale = part::fit_but(part::row_values)};

  void operator()(State& state, Engine& rng) const {
    const Layout& layout = state.layout();
    const Eigen::VectorXd& spreads = state.surrogate.spreads;
    Eigen::VectorXd variances = spreads(layout.separated_rows).cwiseAbs2();
    const Index row = layout.separated_rows[static_cast<std::size_t>(draw_categorical(span_of(variances), rng))];
    const Index rows = layout.design.all_rows();
    const Eigen::VectorXd direction = response_to_slopes(state, Eigen::VectorXd::Unit(rows, row));
    Eigen::VectorXd fit = Eigen::VectorXd::Zero(rows);
    layout.design.add_fit(direction, 0, direction.size(), 1, fit);
    DiscreteLine line(state, fit);
    const double width = 3 * std::max(1.0, spreads[row]) / fit[row];
    const double multiple = slice_step([&](double along) { return line.gain(along); }, 0.0, width, rng);
    line.move(multiple);
    state.working.theta.head(direction.size()) += multiple * direction;
  }
};

/// Multiplies the k unshrunk entries of theta, and the gaps between any cuts, by f. Under separation that is the way to
/// the prior's tail, and many cuts can spread only with the coefficients. A slice step draws log f from the posterior
/// times f^k.
struct RescaleCoefficients {
  static constexpr Declaration declared{
      .needs = part::row_values, .integrates_out = part::weights, .leaves_stale = part::fit_but(part::row_values)};

  void operator()(State& state, Engine& rng) const {
    const Layout& layout = state.layout();
    RowLikelihood& rows = state.rows();
    Eigen::VectorXd theta = state.working.theta;
    FamilyAt family = rows.family;
    const auto log_density = [&](double log_f) {
      theta.head(layout.design.flat) = std::exp(log_f) * state.unshrunk();
      if (layout.is_ordered()) {
        family = rows.response->at(rows.family.own.array() + log_f);
      }
      const double gain =
          family.log_constant - rows.family.log_constant + static_cast<double>(layout.design.flat) * log_f;
      return gain > -infinity ? gain + rows.propose(theta, family, Slopes::skip) : gain;
    };
    log_density(slice_step(log_density, 0.0, 0.5, rng));
    state.working.theta = theta;
    rows.family = family;
    rows.accept();
  }
};

}  // namespace hybridscan::detail::engine
