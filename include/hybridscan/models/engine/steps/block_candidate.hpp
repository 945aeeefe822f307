#pragma once

#include <cstddef>

#include <hybridscan/models/engine/step.hpp>

namespace hybridscan::detail::engine {

/// A candidate for one block of theta. With R'R the block's precision in a surrogate, its
/// gradients and moves are in the whitened coordinates R theta.
class BlockCandidate {
 public:
  explicit BlockCandidate(std::size_t block) : block_(block) {}

  /// The dense columns' prior sds, which factoring the block sets.
  Eigen::VectorXd scales;
  Eigen::VectorXd gradient;

  [[nodiscard]] const solver::BlockPlan& plan(const State& state) const { return state.solver.plan().blocks[block_]; }

  SchurSystem& factor(State& state) { return state.solver.factored(block_, state.working, scales); }

  void start_at(const State& state) {
    const solver::WeightedDesign& design = state.layout().design;
    theta_ = state.working.theta;
    standardized_ = theta_.head(plan(state).dense);
    for (Index j = design.flat; j < standardized_.size(); ++j) {
      standardized_[j] = state.working.standardized(design, j);
    }
  }

  /// Minus the exponent of its prior, apart from the prior's rows.
  [[nodiscard]] double penalty(const State& state) const {
    const solver::WeightedDesign& design = state.layout().design;
    double total = standardized_.tail(standardized_.size() - design.flat).squaredNorm() / 2;
    for (const auto& member : plan(state).members) {
      total += design.terms[member.term].penalty(theta_, state.working.precisions[member.term]);
    }
    return total;
  }

  /// R^-T times the gradient of the log density, given the rows' slopes.
  void find_gradient(const State& state, SchurSystem& system, const Eigen::VectorXd& slopes) {
    const solver::WeightedDesign& design = state.layout().design;
    const Index dense = standardized_.size();
    const Index scaled = dense - design.flat;
    gradient.setZero(dense + plan(state).pattern.cols());
    design.find_products(slopes, gradient.head(dense));
    auto of_scaled = gradient.segment(design.flat, scaled);
    of_scaled = scales.tail(scaled).cwiseProduct(of_scaled) - standardized_.tail(scaled);
    for (const auto& member : plan(state).members) {
      const solver::SparseTerm& term = design.terms[member.term];
      auto of_effects = gradient.segment(dense + member.first, term.size());
      term.add_products(slopes, of_effects);
      term.add_prior_gradient(theta_, state.working.precisions[member.term], of_effects);
    }
    system.whiten(scales, gradient);
  }

  /// Adds R^-1 shift, which uses up `shift`.
  void add(const State& state, SchurSystem& system, Eigen::VectorXd& shift) {
    const Index dense = standardized_.size();
    system.colour(scales, shift);
    standardized_ += shift.head(dense);
    theta_.head(dense) = scales.array() * standardized_.array() + 0.0;  // A spike gives 0, not -0.
    for (const auto& member : plan(state).members) {
      const solver::SparseTerm& term = state.layout().design.terms[member.term];
      theta_.segment(term.first, term.size()) += shift.segment(dense + member.first, term.size());
    }
  }

  void write(State& state) const {
    const solver::WeightedDesign& design = state.layout().design;
    state.working.set_standardized(design, standardized_.tail(standardized_.size() - design.flat));
    state.working.theta = theta_;
  }

  /// The same two for a discrete family's rows. The first returns the gain in log-likelihood over the state.
  double move(State& state, SchurSystem& system, Eigen::VectorXd& shift) {
    add(state, system, shift);
    return state.rows().propose(theta_, state.rows().family, Slopes::find);
  }

  void accept(State& state) const {
    write(state);
    state.rows().accept();
  }

 private:
  std::size_t block_;
  Eigen::VectorXd theta_;
  /// The dense columns' coefficients over their scales.
  Eigen::VectorXd standardized_;
};

}  // namespace hybridscan::detail::engine
