#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/models/engine/block_point.hpp>

namespace hybridscan::detail::metropolis {

/// A Hamiltonian step on one block of theta, with the surrogate's precision as its mass. Kicks of tan(h / 2) about a
/// drift of sin(h) turn any normal of that precision by exactly h. So a quarter turn is an independent draw, and is
/// cut into only as many pieces as the departure from the surrogate needs.
class Hamiltonian {
 public:
  /// Unless it `frees_effects`, the effects have no momentum, and follow their mean given the dense coefficients.
  Hamiltonian(std::size_t block, bool frees_effects) : block_(block), frees_effects_(frees_effects) {}

  [[nodiscard]] const Eigen::VectorXd& scales() const { return point_.scales; }

  /// The walker needs the surrogate's weights and its slopes, and keeps them. Returns the block as factored: with
  /// the terms' precisions, or with `stand_ins` for them.
  auto& operator()(Walker& at, solver::ThetaSolver& solver, bool adapts, Engine& rng,
                   std::vector<Eigen::MatrixXd>* stand_ins = nullptr) {
    constexpr double most_pieces = 16;
    const auto& plan = solver.plan().blocks[block_];
    std::vector<Eigen::MatrixXd>& precisions = at.working.precisions;
    precisions.swap(stand_ins != nullptr ? *stand_ins : precisions);
    auto& system = solver.factored(block_, at.working, point_.scales);
    precisions.swap(stand_ins != nullptr ? *stand_ins : precisions);
    // Now and then the pieces are much finer, which frees a chain from a steep tail.
    const bool is_usual = draw_uniform(rng) > 0.02;
    const double wanted = std::floor(std::exp(log_pieces_) * (is_usual ? 1 : 8) + draw_uniform(rng));
    const double angle = std::numbers::pi / (2 * wanted);
    const double kick = std::tan(angle / 2);

    momentum_.resize(plan.dense + (frees_effects_ ? plan.pattern.cols() : 0));
    fill_normal(momentum_, rng);
    point_.begin(at, plan);
    point_.find_force(at, plan, system, at.now.slopes);
    const auto energy = [&] { return squares_of(momentum_) / 2 + point_.penalty(at, plan); };
    double log_ratio = energy();
    for (int piece = 0; piece < static_cast<int>(std::min(wanted, most_pieces)) && all_finite(point_.force); ++piece) {
      add_scaled(kick, point_.force.head(momentum_.size()), momentum_);
      drift_.setZero(point_.force.size());
      add_scaled(std::sin(angle), momentum_, drift_.head(momentum_.size()));
      point_.move(at, plan, system, drift_);
      point_.find_force(at, plan, system, at.next.slopes);
      add_scaled(kick, point_.force.head(momentum_.size()), momentum_);
    }
    log_ratio = all_finite(point_.force) ? log_ratio + at.gain() - energy() : -infinity;
    if (accepts(log_ratio, rng)) {
      point_.accept(at, plan);
    }
    if (adapts && is_usual) {
      constexpr double target = 0.7;
      const double rate = 1.5 / std::sqrt(5 + tries_++);
      log_pieces_ = std::clamp(log_pieces_ + rate * (target - acceptance_of(log_ratio)), 0.0, 12.0);
    }
    return system;
  }

  void save(Writer& out) const { out(log_pieces_, tries_); }
  void load(Reader& in) { in(log_pieces_, tries_); }

 private:
  std::size_t block_;
  bool frees_effects_;
  double log_pieces_ = 0;
  double tries_ = 0;
  BlockPoint point_;
  Eigen::VectorXd momentum_;
  Eigen::VectorXd drift_;
};

}  // namespace hybridscan::detail::metropolis
