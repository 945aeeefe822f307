#pragma once

#include <utility>

#include <hybridscan/models/engine/adaptation.hpp>
#include <hybridscan/models/engine/responses.hpp>

namespace hybridscan::detail::metropolis {

/// For every row of the design. A row of the prior has the log density -eta^2 / 2.
struct RowValues {
  Eigen::VectorXd eta;
  Eigen::VectorXd values;
  Eigen::VectorXd slopes;
};

/// Where a chain is on the true likelihood, and room for a candidate. The design and the responses must outlive it.
struct Walker {
  Walker(const solver::WeightedDesign& columns, const Responses& given)
      : design(&columns), responses(&given), family{given.family} {}

  const solver::WeightedDesign* design;
  const Responses* responses;
  /// theta and its prior. The weights and the residual are those of a normal stand-in for the likelihood.
  solver::Working working{};
  FamilyAt family;
  RowValues now{};
  RowValues next{};

  void place(const Eigen::VectorXd& theta, const FamilyAt& at, RowValues& out) const {
    out.eta.resize(design->response.size());
    set_each(out.eta, [response = design->response.data()](Index row) { return -response[row]; });
    design->add_fit(theta, 1, out.eta.data());
    responses->shift_cut_rows(at.cuts, -1, out.eta.data() + out.eta.size());
  }

  /// Sets the values, and the slopes if asked, from eta.
  void evaluate(const FamilyAt& at, RowValues& out, bool with_slopes) const {
    const Index rows = design->rows;
    out.values.resize(out.eta.size());
    out.slopes.resize(out.eta.size());
    at.family.log_kernels({responses->y.data(), responses->trials.data(), rows}, out.eta.data(), out.values.data(),
                          with_slopes ? out.slopes.data() : nullptr);
    for (Index row = 0; row < responses->repeats.size(); ++row) {
      const double repeats = responses->repeats[row];
      out.values[row] = repeats == 0 ? 0 : repeats * out.values[row];
      out.slopes[row] = repeats == 0 || !with_slopes ? 0 : repeats * out.slopes[row];
    }
    for (Index row = rows; row < out.eta.size(); ++row) {
      out.values[row] = -out.eta[row] * out.eta[row] / 2;
      out.slopes[row] = -out.eta[row];
    }
  }

  /// Works `now` out afresh, so that no rounding error builds up.
  void refresh() {
    place(working.theta, family, now);
    evaluate(family, now, true);
  }

  /// Row by row, since with large counts the totals would lose the digits that matter.
  [[nodiscard]] double gain() const { return total_change(now.values.data(), next.values.data(), now.values.size()); }

  /// Makes `next` the rows at eta + multiple * fit, without slopes.
  double gain_along(const Eigen::VectorXd& fit, double multiple) {
    next.eta = now.eta;
    add_scaled(multiple, fit, next.eta);
    evaluate(family, next, false);
    return gain();
  }

  void take_next() { std::swap(now, next); }
};

/// The true likelihood along a fit, with the members of a Parabola's line.
struct TrueLine {
  Walker* walker;
  const Eigen::VectorXd* fit;

  [[nodiscard]] double at(double multiple) const { return multiple == 0 ? 0 : walker->gain_along(*fit, multiple); }

  void take(double multiple) const {
    walker->gain_along(*fit, multiple);
    walker->take_next();
  }
};

}  // namespace hybridscan::detail::metropolis
