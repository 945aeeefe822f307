#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <hybridscan/models/engine/steps/separation.hpp>

namespace hybridscan::detail::engine {

/// A Metropolis step on a few of a discrete family's own parameters: the log dispersion, or log gaps between cuts. They
/// come from a fitted t. Cuts spread as the coefficients grow, so the unshrunk ones follow them by a fixed linear map,
/// which keeps volumes. The ratio has the posterior and that candidate.
class FamilyParameterStep : public Fitted {
 public:
  static constexpr Declaration declared{
      .needs = part::surrogate | part::row_values | part::row_slopes | part::prior_variances,
      .integrates_out = part::weights,
      .leaves_stale = part::fit_but(part::rows)};
  static constexpr Index most_at_once = 5;

  /// For the parameters from `first` on.
  FamilyParameterStep(const Layout& layout, Index first)
      : FamilyParameterStep(layout, first, std::min(most_at_once, layout.own.size() - first)) {}

  void operator()(State& state, Engine& rng) {
    RowLikelihood& rows = state.rows();
    const Index count = candidate.centre().size();
    candidate.next_iteration();
    if (candidate.adapts() && std::exchange(stamp_, state.surrogate.stamp()) != state.surrogate.stamp()) {
      learn_to_follow(state);
    }
    Eigen::VectorXd own = rows.family.own;
    double log_ratio = candidate.draw(own.segment(first_, count), proposed_, rng);
    own.segment(first_, count) = proposed_;
    FamilyAt moved = rows.response->at(own);
    log_ratio += moved.log_constant - rows.family.log_constant;
    theta_ = state.working.theta;
    if (log_ratio > -infinity) {
      if (follow_.size() > 0) {
        theta_.head(follow_.rows()) += follow_ * (moved.cuts - rows.family.cuts);
      }
      log_ratio += rows.propose(theta_, moved, Slopes::find);
    }
    if (accept(log_ratio, rng)) {
      state.working.theta = theta_;
      rows.family = std::move(moved);
      rows.accept();
    }
    candidate.observe(rows.family.own.segment(first_, count), log_ratio);
  }

  void save(Writer& out) const { out(candidate, stamp_, follow_); }
  void load(Reader& in) { in(candidate, stamp_, follow_); }

 private:
  FamilyParameterStep(const Layout& layout, Index first, Index count)
      : Fitted({layout.own.segment(first, count), layout.own_sds.segment(first, count)}), first_(first) {}

  /// Column k is the derivative of the surrogate's mean of the coefficients in cut k.
  void learn_to_follow(State& state) {
    RowLikelihood& rows = state.rows();
    const Index cuts = rows.family.cuts.size();
    follow_.setZero(state.layout().design.flat, cuts);
    const double step = 1e-3 * std::exp(std::min(0.0, rows.family.own.minCoeff()));
    for (Index k = 0; k < cuts; ++k) {
      if (k != rows.response->middle_cut) {
        FamilyAt moved = rows.family;
        moved.cuts[k] += step;
        moved.family = moved.family.with_cuts(span_of(moved.cuts));
        rows.propose(state.working.theta, moved, Slopes::find);
        follow_.col(k) = response_to_slopes(state, (rows.candidate.slopes - rows.current.slopes) / step);
      }
    }
  }

  Index first_;
  /// Of the surrogate that `follow_` is for.
  std::int64_t stamp_ = 0;
  Eigen::MatrixXd follow_;
  Eigen::VectorXd proposed_;
  Eigen::VectorXd theta_;
};

}  // namespace hybridscan::detail::engine
