#pragma once

// Chooses among the draws of theta by their cost.

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/scratch.hpp>
#include <hybridscan/models/gaussian/block_draw.hpp>
#include <hybridscan/models/gaussian/wide_columns.hpp>

namespace hybridscan::detail::solver {

/// How theta is drawn at once, and in parts where that is much cheaper.
struct ThetaPlan {
  ThetaPlan(const WeightedDesign& design, bool equal_weights) {
    constexpr Index few_columns = 32;
    const auto n = static_cast<double>(design.all_rows());
    const auto size = static_cast<double>(design.size());
    std::vector<std::size_t> all_terms(design.terms.size());
    std::iota(all_terms.begin(), all_terms.end(), 0);
    blocks.emplace_back(design, design.dense.cols(), all_terms);
    blocks.emplace_back(design, design.flat, std::vector<std::size_t>());
    const double block_cost = blocks[whole].cost(design, equal_weights);
    const double wide_cost = n * (size * (0.06 * n + 4 + static_cast<double>(design.flat)) + 0.02 * n * n);
    is_wide = size > n && wide_cost < block_cost;
    whole_cost = is_wide ? wide_cost : block_cost;

    // Crossed factors mix at any size if each is drawn together with the coefficients (Papaspiliopoulos, Roberts and
    // Zanella, 2020).
    const Index leading = design.dense.cols() <= few_columns ? design.dense.cols() : design.flat;
    add_parts(design, leading, equal_weights);
    parts_cost = 1000 + 20 * n + static_cast<double>(design.dense.cols() - design.flat) * (100 + 0.8 * n);
    for (std::size_t part = first_part(); part < blocks.size(); ++part) {
      parts_cost += blocks[part].cost(design, equal_weights);
    }
    for (std::size_t part = first_part(); part < blocks.size(); ++part) {
      const double affordable = parts_cost / (4 * blocks[part].cost_without_rows() + 4000);
      blocks[part].rounds = blocks[part].members.size() > 1 ? 1 + static_cast<int>(std::min(4.0, affordable)) : 1;
    }
    whole_probability = whole_cost < std::max(5e4, 6 * parts_cost) ? 1 : parts_cost / (4 * whole_cost);
  }

  [[nodiscard]] std::size_t first_part() const { return blocks.size() > 2 ? 2 : flat_only; }

  static constexpr std::size_t whole = 0;
  static constexpr std::size_t flat_only = 1;
  /// Those two, and then the parts: each a term, with the coarser terms in which it is nested.
  std::vector<BlockPlan> blocks;
  bool is_wide = false;
  double whole_cost = 0;
  double parts_cost = 0;
  /// How often the automatic sampler draws theta at once.
  double whole_probability = 1;

 private:
  /// Takes the terms from the finest down. Each gathers those that it is nested in, unless that triples its cost.
  void add_parts(const WeightedDesign& design, Index leading, bool equal_weights) {
    const auto levels = [&](Index term) {
      return static_cast<double>(design.terms[static_cast<std::size_t>(term)].levels);
    };
    const std::vector<Index> order = order_by(std::ssize(design.terms), levels);
    std::vector<std::size_t> left(order.begin(), order.end());
    while (!left.empty()) {
      std::vector<std::size_t> members{left.back()};
      left.pop_back();
      double cost = BlockPlan(design, leading, members).cost(design, equal_weights);
      for (std::size_t i = left.size(); i-- > 0;) {
        if (is_nearly_nested(design.terms[members.front()], design.terms[left[i]])) {
          members.push_back(left[i]);
          const double joined = BlockPlan(design, leading, members).cost(design, equal_weights);
          if (joined < 3 * cost) {
            cost = joined;
            left.erase(left.begin() + static_cast<std::ptrdiff_t>(i));
          } else {
            members.pop_back();
          }
        }
      }
      blocks.emplace_back(design, leading, members);
    }
  }
};

/// The design and the plan must outlive it.
class ThetaSolver {
 public:
  ThetaSolver(const WeightedDesign& design, const ThetaPlan& plan)
      : design_(&design), plan_(&plan), blocks_(plan.blocks.size()) {}

  [[nodiscard]] const ThetaPlan& plan() const { return *plan_; }

  /// An exact draw of all of theta; or, with a `noise_sd` of 0, its conditional mean.
  void draw_whole(Working& working, Engine& rng, double noise_sd = 1) {
    if (plan_->is_wide) {
      wide_.get(*design_).draw(working, noise_sd, rng);
    }
    draw_block(plan_->is_wide ? plan_->flat_only : plan_->whole, working, noise_sd, rng);
  }

  /// For a chain's start: that draw where it is cheap, and otherwise one sweep.
  void draw_roughly(Working& working, Engine& rng) {
    if (plan_->whole_probability == 1) {
      draw_whole(working, rng);
    } else {
      draw_parts(working, design_->flat, 1, rng);
    }
  }

  /// Draws each term with the leading columns, and the dense columns from `first_single` on one at a time.
  /// A `noise_sd` of 0 takes conditional means instead.
  void draw_parts(Working& working, Index first_single, double noise_sd, Engine& rng, const RedrawPrior& redraw = {}) {
    for (Index j = std::max(first_single, plan_->blocks.back().dense); j < design_->dense.cols(); ++j) {
      draw_coefficient(j, working, noise_sd, rng);
    }
    for (std::size_t part = plan_->first_part(); part < blocks_.size(); ++part) {
      draw_block(part, working, noise_sd, rng, redraw);
    }
  }

  /// Moves theta to its conditional mean, or most of the way where that is costly.
  void approach_mean(Working& working) {
    constexpr int sweeps = 6;
    Engine unused;
    if (plan_->whole_probability > 0.01 && !plan_->is_wide) {
      draw_block(plan_->whole, working, 0, unused);
      return;
    }
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      draw_parts(working, design_->flat, 0, unused);
    }
  }

  void draw_block(std::size_t index, Working& working, double noise_sd, Engine& rng, const RedrawPrior& redraw = {}) {
    if (const BlockPlan& plan = plan_->blocks[index]; plan.size() > 0) {
      block(index)(working, noise_sd, rng, redraw);
    }
  }

  /// See BlockDraw::factored.
  SchurSystem& factored(std::size_t index, const Working& working, Eigen::VectorXd& scales) {
    return block(index).factored(working, scales);
  }

  /// For a candidate, which is rejected where double precision cannot factor its block.
  [[nodiscard]] bool try_factoring(std::size_t index, const Working& working) {
    try {
      Eigen::VectorXd scales;
      factored(index, working, scales);
      return true;
    } catch (const std::runtime_error&) {
      return false;
    }
  }

 private:
  /// With the prior sd s, beta / s has the precision 1 + s^2 x'Wx and the linear term s x'W (r + x beta).
  void draw_coefficient(Index j, Working& working, double noise_sd, Engine& rng) const {
    const auto x = design_->dense.col(j);
    const double s = std::exp(working.log_variances[j - design_->flat] / 2);
    const double before = working.theta[j];
    const double information = working.dot(x, x);
    const double precision = 1 + s * s * information;
    const double linear = s * (working.dot(x, working.residual) + information * before);
    working.set_standardized(*design_, j, linear / precision + noise_sd * standard_normal(rng) / std::sqrt(precision));
    design_->add_column(j, before - working.theta[j], working.residual);
  }

  BlockDraw& block(std::size_t index) {
    const BlockPlan& plan = plan_->blocks[index];
    if (!blocks_[index]) {
      const auto side = static_cast<double>(plan.dense);
      require_memory(8 * side * (3 * side + 2 * static_cast<double>(plan.pattern.cols())),
                     "the matrices for a draw of all coefficients", "leave out columns, or use fewer threads");
    }
    return blocks_[index].get(*design_, plan);
  }

  const WeightedDesign* design_;
  const ThetaPlan* plan_;
  std::vector<Scratch<BlockDraw>> blocks_;
  Scratch<WideColumns> wide_;
};

}  // namespace hybridscan::detail::solver
