#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <hybridscan/models/engine/column_steps.hpp>
#include <hybridscan/models/engine/flat_steps.hpp>
#include <hybridscan/models/engine/hamiltonian.hpp>
#include <hybridscan/models/engine/level_steps.hpp>
#include <hybridscan/models/engine/nested_step.hpp>
#include <hybridscan/models/engine/surrogate.hpp>
#include <hybridscan/models/engine/usual_precisions.hpp>
#include <hybridscan/models/glmm/detail/discrete/schedule.hpp>
#include <hybridscan/models/glmm/detail/inclusion_move.hpp>
#include <hybridscan/models/glmm/detail/interweaving.hpp>
#include <hybridscan/models/glmm/detail/local_jumps.hpp>

namespace hybridscan::detail::glmm {

/// The automatic sampler's iteration for a discrete family. Every step is judged by the true likelihood, and none needs
/// the rows' latent data.
template <class Problem>
class DiscreteSweep {
 public:
  explicit DiscreteSweep(std::shared_ptr<const Problem> problem)
      : problem_(std::move(problem)),
        schedule_(problem_->design, problem_->plan.value()),
        solver_(problem_->design, problem_->plan.value()),
        at_(problem_->design, problem_->responses),
        surrogate_(problem_->surrogate),
        family_steps_(problem_->own, problem_->own_sds),
        usual_family_(problem_->responses.at(problem_->own)) {
    for (std::size_t block = 0; block < solver_.plan().blocks.size(); ++block) {
      blocks_.emplace_back(block, false);
    }
    for (std::size_t i = 0; i < problem_->coordinates.terms.size(); ++i) {
      if (const auto& term = problem_->coordinates.terms[i]; term.sparse >= 0) {
        levels_.emplace_back(levels_.size(), term.prior);
        nested_.add_term(i, term.prior);
      }
    }
  }

  /// For tests, which must reach every path on small data.
  Schedule& schedule() { return schedule_; }

  void operator()(GlmmState& state, Engine& rng) {
    const Problem& problem = *problem_;
    auto& [params, latent] = state;
    problem.forget_rows(latent);
    problem.read(params, at_);
    if (fresh_theta_.size() == 0 || !are_equal(fresh_theta_, at_.working.theta) ||
        !are_equal(fresh_own_, at_.family.own)) {
      at_.refresh();
    }
    is_fresh_ = true;
    draw_locals(problem, params, at_.working, latent, log_k_, rng);
    problem.set_variances(params, latent, at_.working);
    if (refits_.adapts()) {
      learn();
    }
    surrogate_.weigh(at_.working);
    if (std::exchange(must_learn_to_follow_, false) && at_.family.cuts.size() > 1) {
      family_steps_.learn_to_follow(at_, solver_);
    }

    step_blocks(params, rng);
    family_steps_(at_, refits_.adapts(), rng);
    step_separated(rng);
    step_columns(state, rng);
    step_levels(params, rng);
    step_variances(state, rng);

    problem.show(at_, params);
    fresh_theta_ = is_fresh_ ? at_.working.theta : Eigen::VectorXd();
    fresh_own_ = at_.family.own;
  }

  void end_warmup() {
    if (refits_.end()) {
      refit();
    }
    surrogate_.forget();
    inclusion_.end_warmup();
  }

  void save(Writer& out) const {
    out(refits_, usual_, inclusion_, must_learn_to_follow_, surrogate_, family_steps_, all_effects_, nested_);
    std::for_each(blocks_.begin(), blocks_.end(), std::ref(out));
    std::for_each(levels_.begin(), levels_.end(), std::ref(out));
  }

  void load(Reader& in) {
    in(refits_, usual_, inclusion_, must_learn_to_follow_, surrogate_, family_steps_, all_effects_, nested_);
    std::for_each(blocks_.begin(), blocks_.end(), std::ref(in));
    std::for_each(levels_.begin(), levels_.end(), std::ref(in));
    usual_family_ = problem_->responses.at(family_steps_.usual());
  }

 private:
  /// The surrogate is for one value of the family's own parameters.
  void learn() {
    if (refits_.is_due()) {
      refit();
    }
    usual_.observe(at_.working.precisions);
    if (at_.family.own.size() == 0) {
      surrogate_.observe(at_.now);
    } else {
      at_.next.eta = at_.now.eta;
      at_.evaluate(usual_family_, at_.next, true);
      surrogate_.observe(at_.next);
    }
  }

  void refit() {
    surrogate_.refit();
    family_steps_.refit();
    nested_.refit();
    usual_.refit();
    usual_family_ = problem_->responses.at(family_steps_.usual());
    for (auto& steps : levels_) {
      steps.refit();
    }
    must_learn_to_follow_ = true;
  }

  void step_blocks(GlmmParams& params, Engine& rng) {
    const auto& plan = solver_.plan();
    const auto step = [&](std::size_t block) {
      if (plan.blocks[block].dense > 0) {
        blocks_[block](at_, solver_, refits_.adapts(), rng);
      }
    };
    if (schedule_.whole_probability == 1 || draw_uniform(rng) < schedule_.whole_probability) {
      if (schedule_.frees_effects) {
        auto& system = all_effects_(at_, solver_, refits_.adapts(), rng);
        surrogate_.linearise(at_);
        nested_(at_, solver_, system, all_effects_.scales(), params.covariances, refits_.adapts(), rng);
      } else if (schedule_.keeps_factor && plan.blocks[plan.whole].dense > 0) {
        blocks_[plan.whole](at_, solver_, refits_.adapts(), rng, usual_.near(at_.working.precisions));
      } else {
        step(plan.whole);
      }
      return;
    }
    for (std::size_t part = plan.first_part(); part < blocks_.size(); ++part) {
      step(part);
    }
  }

  void step_separated(Engine& rng) {
    constexpr std::size_t most_slides = 12;
    for (std::size_t i = 0; i < std::min(most_slides, problem_->separating_columns.size()); ++i) {
      metropolis::slide(at_, solver_, surrogate_, problem_->separated_rows, rng);
      is_fresh_ = false;
    }
  }

  /// The shrunk columns with their variances, and the others that no block is sure to hold.
  void step_columns([[maybe_unused]] GlmmState& state, Engine& rng) {
    const solver::WeightedDesign& design = problem_->design;
    const bool has_blocks = schedule_.whole_probability == 1 || solver_.plan().blocks.back().dense > design.flat;
    if (design.dense.cols() == design.flat || (has_blocks && problem_->shrunk() == 0)) {
      return;
    }
    is_fresh_ = false;
    surrogate_.linearise(at_);
    if constexpr (!Problem::has_scale) {
      local_jumps_(*problem_, state, rng, [&](std::span<const Index> columns, const double* log_variances) {
        return columns_.jump(at_, columns, log_variances, rng);
      });
    }
    for (Index j = design.flat; j < design.dense.cols() && !has_blocks; ++j) {
      if (j >= design.flat + problem_->shrunk()) {
        const double log_variance = at_.working.log_variances[j - design.flat];
        columns_.jump(at_, {&j, 1}, &log_variance, rng);
      }
      if (draw_uniform(rng) < 0.25) {
        columns_.walk(at_, j, rng);
      }
    }
  }

  void step_levels(GlmmParams& params, Engine& rng) {
    for (std::size_t i = 0; i < params.covariances.size(); ++i) {
      if (const Index sparse = problem_->coordinates.terms[i].sparse; sparse >= 0) {
        is_fresh_ = false;
        surrogate_.linearise(at_);
        levels_[static_cast<std::size_t>(sparse)](at_, params.covariances[i], refits_.adapts(), rng);
      }
    }
  }

  /// Their plain draws, and then stretches. A sparse term needs those only now and then, to leave an sd near 0.
  void step_variances(GlmmState& state, Engine& rng) {
    const Problem& problem = *problem_;
    const solver::WeightedDesign& design = problem.design;
    auto& [params, latent] = state;
    draw_covariances(problem, params, at_.working, rng);
    redraw_global(problem, params, latent, rng);
    update_shrinkage(problem, params, {at_.working, latent}, rng);
    const metropolis::TrueLine line{&at_, &fit_};
    for (std::size_t i = 0; i < params.covariances.size(); ++i) {
      const auto& term = problem.coordinates.terms[i];
      for (Index k = 0; k < term.width; ++k) {
        if (term.sparse < 0 || draw_uniform(rng) < (term.width > 1 ? 0.1 : 0.04)) {
          is_fresh_ = false;
          find_effect_fit(design, term, k, k, at_.working.theta, fit_);
          term.prior.invert(params.covariances[i], precision_);
          line.take(stretch_effect(term, k, precision_, line, params.covariances[i], at_.working, rng) - 1);
        }
      }
    }
    if (problem.estimates_global()) {
      is_fresh_ = false;
      fit_.setZero(design.all_rows());
      design.add_fit(at_.working.theta, design.flat, design.flat + problem.shrunk(), 1, fit_.data());
      line.take(stretch_shrunk(problem, line, params, at_.working, rng));
    }
    if constexpr (!Problem::has_scale) {
      const auto along = [&](const Eigen::VectorXd& /*fit*/) { return line; };
      if (problem.inclusion && inclusion_(problem, state, at_.working, fit_, along, rng)) {
        is_fresh_ = false;
        at_.take_next();
      }
    }
  }

  std::shared_ptr<const Problem> problem_;
  Schedule schedule_;
  solver::ThetaSolver solver_;
  metropolis::Walker at_;
  metropolis::Surrogate surrogate_;
  metropolis::FamilySteps family_steps_;
  metropolis::FamilyAt usual_family_;
  std::vector<metropolis::Hamiltonian> blocks_;
  metropolis::Hamiltonian all_effects_{solver::ThetaPlan::whole, true};
  std::vector<metropolis::LevelSteps> levels_;
  metropolis::NestedStep nested_;
  metropolis::UsualPrecisions usual_{problem_->design.terms.size()};
  metropolis::ColumnSteps columns_;
  LocalJumps local_jumps_;
  InclusionMove inclusion_;
  metropolis::Refits refits_;
  bool must_learn_to_follow_ = true;
  /// Whether the walker's rows are, to the last bit, what refresh() would give; and where that last held.
  bool is_fresh_ = false;
  Eigen::VectorXd fresh_theta_;
  Eigen::VectorXd fresh_own_;
  Eigen::VectorXd log_k_;
  Eigen::VectorXd fit_;
  Eigen::MatrixXd precision_;
};

}  // namespace hybridscan::detail::glmm
