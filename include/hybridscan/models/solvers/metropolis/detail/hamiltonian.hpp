#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/models/solvers/detail/theta_solver.hpp>
#include <hybridscan/models/solvers/metropolis/detail/walker.hpp>

namespace hybridscan::detail::metropolis {

/// A Hamiltonian step on one block of theta, with the surrogate's precision as its mass. Kicks of tan(h / 2) about a
/// drift of sin(h) turn any normal of that precision by exactly h. So a quarter turn is an independent draw, and is
/// cut into only as many pieces as the departure from the surrogate needs. `Vector` is Eigen::VectorXd.
template <class Vector = Eigen::VectorXd>
class Hamiltonian {
 public:
  /// Unless it `frees_effects`, the effects have no momentum, and follow their mean given the dense coefficients.
  Hamiltonian(std::size_t block, bool frees_effects) : block_(block), frees_effects_(frees_effects) {}

  /// The walker needs the surrogate's weights and its slopes, and keeps them.
  template <class Walker, class Solver>
  void operator()(Walker& at, Solver& solver, bool adapts, Engine& rng) {
    constexpr double most_pieces = 16;
    const auto& plan = solver.plan().blocks[block_];
    auto& system = solver.factored(block_, at.working, scales_);
    // Now and then the pieces are much finer, which frees a chain from a steep tail.
    const bool is_usual = draw_uniform(rng) > 0.02;
    const double wanted = std::floor(std::exp(log_pieces_) * (is_usual ? 1 : 8) + draw_uniform(rng));
    const double angle = std::numbers::pi / (2 * wanted);
    const double kick = std::tan(angle / 2);

    begin(at, plan, rng);
    double log_ratio = energy(at, plan);
    find_force(at, plan, system, at.now);
    for (int piece = 0; piece < static_cast<int>(std::min(wanted, most_pieces)) && force_.allFinite(); ++piece) {
      momentum_ += kick * force_.head(momentum_.size());
      drift(at, plan, system, std::sin(angle));
      find_force(at, plan, system, at.next);
      momentum_ += kick * force_.head(momentum_.size());
    }
    log_ratio += force_.allFinite() ? at.gain() - energy(at, plan) : -infinity;
    if (accepts(log_ratio, rng)) {
      at.working.theta = theta_;
      for (Index j = at.design->flat; j < plan.dense; ++j) {
        at.working.set_standardized(*at.design, j, standardized_[j]);
      }
      at.take_next();
    }
    if (adapts && is_usual) {
      constexpr double target = 0.7;
      const double rate = 1.5 / std::sqrt(5 + tries_++);
      log_pieces_ = std::clamp(log_pieces_ + rate * (target - acceptance_of(log_ratio)), 0.0, 12.0);
    }
  }

  void save(Writer& out) const { out(log_pieces_, tries_); }
  void load(Reader& in) { in(log_pieces_, tries_); }

 private:
  template <class Walker, class Plan>
  void begin(const Walker& at, const Plan& plan, Engine& rng) {
    const solver::Working& working = at.working;
    theta_ = working.theta;
    standardized_ = theta_.head(plan.dense);
    for (Index j = at.design->flat; j < plan.dense; ++j) {
      standardized_[j] = working.standardized(*at.design, j);
    }
    momentum_.resize(plan.dense + (frees_effects_ ? plan.pattern.cols() : 0));
    fill_normal(momentum_, rng);
  }

  /// All but the rows' part.
  template <class Walker, class Plan>
  [[nodiscard]] double energy(const Walker& at, const Plan& plan) const {
    double total = (momentum_.squaredNorm() + standardized_.tail(plan.dense - at.design->flat).squaredNorm()) / 2;
    for (const auto& member : plan.members) {
      total += at.design->terms[member.term].penalty(theta_, at.working.precisions[member.term]);
    }
    return total;
  }

  /// The gradient, in the coordinates where the mass is 1.
  template <class Walker, class Plan, class System>
  void find_force(const Walker& at, const Plan& plan, System& system, const RowValues& rows) {
    const solver::WeightedDesign& design = *at.design;
    force_.setZero(plan.dense + plan.pattern.cols());
    for (Index j = 0; j < plan.dense; ++j) {
      const double pull = HYBRIDSCAN_DISPATCH(dot)(design.column(j), rows.slopes.data(), design.all_rows());
      force_[j] = j < design.flat ? pull : scales_[j] * pull - standardized_[j];
    }
    for (const auto& member : plan.members) {
      const solver::SparseTerm& term = design.terms[member.term];
      double* out = force_.data() + plan.dense + member.first;
      term.add_products(rows.slopes.data(), out);
      term.add_prior_pull(theta_, at.working.precisions[member.term], out);
    }
    system.whiten(scales_, force_);
  }

  template <class Walker, class Plan, class System>
  void drift(Walker& at, const Plan& plan, System& system, double length) {
    velocity_.setZero(force_.size());
    velocity_.head(momentum_.size()) = length * momentum_;
    system.colour(scales_, velocity_);
    standardized_ += velocity_.head(plan.dense);
    theta_.head(plan.dense) = scales_.cwiseProduct(standardized_);
    for (const auto& member : plan.members) {
      const solver::SparseTerm& term = at.design->terms[member.term];
      theta_.segment(term.first, term.size()) += velocity_.segment(plan.dense + member.first, term.size());
    }
    at.place(theta_, at.family, at.next);
    at.evaluate(at.family, at.next, true);
  }

  std::size_t block_;
  bool frees_effects_;
  double log_pieces_ = 0;
  double tries_ = 0;
  Vector scales_;
  Vector theta_;
  Vector standardized_;
  Vector momentum_;
  Vector force_;
  Vector velocity_;
};

}  // namespace hybridscan::detail::metropolis
