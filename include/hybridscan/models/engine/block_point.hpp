#pragma once

#include <hybridscan/models/engine/walker.hpp>
#include <hybridscan/models/gaussian/theta_solver.hpp>

namespace hybridscan::detail::metropolis {

/// A candidate for one block of theta. Its forces and moves are in the coordinates where the block's factored precision
/// is the identity.
class BlockPoint {
 public:
  /// The dense columns' prior standard deviations, which factoring the block sets.
  Eigen::VectorXd scales;
  Eigen::VectorXd force;

  void begin(const Walker& at, const solver::BlockPlan& plan) {
    theta_ = at.working.theta;
    standardized_ = theta_.head(plan.dense);
    for (Index j = at.design->flat; j < plan.dense; ++j) {
      standardized_[j] = at.working.standardized(*at.design, j);
    }
  }

  /// Minus the exponent of its prior, apart from the prior's rows.
  [[nodiscard]] double penalty(const Walker& at, const solver::BlockPlan& plan) const {
    double total = squares_of(standardized_.tail(plan.dense - at.design->flat)) / 2;
    for (const auto& member : plan.members) {
      total += at.design->terms[member.term].penalty(theta_, at.working.precisions[member.term]);
    }
    return total;
  }

  /// The gradient of the log density, given the rows' slopes.
  void find_force(const Walker& at, const solver::BlockPlan& plan, SchurSystem& system, const Eigen::VectorXd& slopes) {
    const solver::WeightedDesign& design = *at.design;
    force.setZero(plan.dense + plan.pattern.cols());
    design.find_products(slopes.data(), plan.dense, force.data());
    for (Index j = design.flat; j < plan.dense; ++j) {
      force[j] = scales[j] * force[j] - standardized_[j];
    }
    for (const auto& member : plan.members) {
      const solver::SparseTerm& term = design.terms[member.term];
      double* out = force.data() + plan.dense + member.first;
      term.add_products(slopes.data(), out);
      term.add_prior_pull(theta_, at.working.precisions[member.term], out);
    }
    system.whiten(scales, force);
  }

  /// Uses up `shift`, and makes the walker's candidate the rows there.
  void move(Walker& at, const solver::BlockPlan& plan, SchurSystem& system, Eigen::VectorXd& shift) {
    system.colour(scales, shift);
    add_scaled(1, shift.head(plan.dense), standardized_);
    set_each(theta_.head(plan.dense), [&](Index j) { return scales[j] * standardized_[j]; });
    for (const auto& member : plan.members) {
      const solver::SparseTerm& term = at.design->terms[member.term];
      add_scaled(1, shift.segment(plan.dense + member.first, term.size()), theta_.segment(term.first, term.size()));
    }
    at.place(theta_, at.family, at.next);
    at.evaluate(at.family, at.next, true);
  }

  void accept(Walker& at, const solver::BlockPlan& plan) const {
    at.working.theta = theta_;
    for (Index j = at.design->flat; j < plan.dense; ++j) {
      at.working.set_standardized(*at.design, j, standardized_[j]);
    }
    at.take_next();
  }

 private:
  Eigen::VectorXd theta_;
  Eigen::VectorXd standardized_;
};

}  // namespace hybridscan::detail::metropolis
