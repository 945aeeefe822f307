#pragma once

// In a discrete family: Metropolis steps on one sparse term, each of which evaluates the rows once. Both rest on the
// surrogate's normal distribution of each level's effects, u = m + L^-T v with standard normal v.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/models/gaussian/level_normals.hpp>
#include <hybridscan/random/batch.hpp>

namespace hybridscan::detail::engine {

/// A candidate for a term's effects, given by its variates v. The layout must outlive it.
template <int Width>
struct LevelCandidate {
  using Normals = solver::LevelNormals<Width>;

  LevelCandidate(const Layout& layout, std::size_t position)
      : sparse(position), term(&layout.design.terms[position]), normals(*term) {}

  /// Factors the normals, and finds the state's variates.
  void start_at(State& state) {
    solver::Working& working = state.working;
    if (std::exchange(stamp, working.weights_stamp) != working.weights_stamp) {
      normals.set_weights(working.weights);
    }
    slopes.resize(working.residual.size());
    multiply_entries(working.weights, working.residual, slopes);
    normals.set_residual(slopes, normals.effects_in(working.theta));
    normals.factor(working.precisions[sparse]);
    normals.standardize(normals.effects_in(working.theta), variates);
  }

  /// Sets the term's part of `theta`, and the likelihood's candidate.
  void move_to(const typename Normals::Levels& given, State& state) {
    RowLikelihood& rows = state.rows();
    theta.resize(state.working.theta.size());
    change.resize(theta.size());
    normals.restore(given, normals.effects_in(theta));
    normals.effects_in(change) = normals.effects_in(theta) - normals.effects_in(state.working.theta);
    rows.candidate.eta = rows.current.eta;
    term->add_fit(change, 1, rows.candidate.eta);
    rows.evaluate(rows.family, rows.candidate, Slopes::skip);
  }

  std::size_t sparse;
  const solver::SparseTerm* term;
  Normals normals;
  /// Of the weights that the normals have.
  std::int64_t stamp = 0;
  typename Normals::Levels variates{};
  Eigen::VectorXd theta{};
  Eigen::VectorXd change{};
  Eigen::VectorXd slopes{};
};

inline constexpr Declaration level_declaration{.needs = part::surrogate | part::row_values | part::prior_variances,
                                               .integrates_out = part::weights,
                                               .leaves_stale = part::fit_but(part::row_values)};

/// The levels are independent given the rest, so each accepts its own candidate. That has v from a t distribution,
/// whose tails outlast any log-concave likelihood's. A level's ratio has its rows' likelihood, its prior and that t.
template <int Width>
class LevelSteps : public Tallied {
 public:
  static constexpr Declaration declared = level_declaration;

  LevelSteps(const Layout& layout, std::size_t sparse) : levels_(layout, sparse) {}

  void operator()(State& state, Engine& rng) {
    const solver::SparseTerm& term = *levels_.term;
    RowLikelihood& rows = state.rows();
    levels_.start_at(state);
    draw_variates(rng);
    levels_.move_to(proposed_, state);
    term.add_level_gains(rows.current.values, rows.candidate.values, log_ratios_);
    const auto precision =
        state.working.precisions[levels_.sparse].template topLeftCorner<Width, Width>(term.width(), term.width());
    const auto penalty = [&](const auto& u) { return u.dot(precision.lazyProduct(u)) / 2; };
    const auto offered = levels_.normals.effects_in(levels_.theta);
    auto effects = levels_.normals.effects_in(state.working.theta);
    is_refused_.resize(term.levels);
    for (Index level = 0; level < term.levels; ++level) {
      is_refused_[level] = !accept(log_ratios_[level] + penalty(effects.col(level)) - penalty(offered.col(level)), rng);
      if (!is_refused_[level]) {
        effects.col(level) = offered.col(level);
      }
    }
    restore_refused_rows(rows);
    rows.accept();
  }

 private:
  /// It starts each level's log ratio with that of the t densities.
  void draw_variates(Engine& rng) {
    constexpr double freedom = 8;
    const solver::SparseTerm& term = *levels_.term;
    proposed_.resize(term.width(), term.levels);
    log_ratios_.resize(term.levels);
    fill_normal(std::span(proposed_.data(), static_cast<std::size_t>(term.size())), rng);
    fill_gamma(log_ratios_, freedom / 2, freedom / 2, rng);
    proposed_.array().rowwise() *= log_ratios_.array().rsqrt().transpose();
    log_ratios_ = (freedom + proposed_.colwise().squaredNorm().array()) /
                  (freedom + levels_.variates.colwise().squaredNorm().array());
    log_entries(log_ratios_, log_ratios_);
    log_ratios_ *= (freedom + static_cast<double>(term.width())) / 2;
  }

  void restore_refused_rows(RowLikelihood& rows) const {
    const solver::SparseTerm& term = *levels_.term;
    const auto restore = [&](Index first, Index last) {
      if (is_refused_[term.level_of_row[static_cast<std::size_t>(first)]]) {
        for (Index row = first; row < last; ++row) {
          rows.candidate.eta[row] = rows.current.eta[row];
          rows.candidate.values[row] = rows.current.values[row];
        }
      }
    };
    for (std::size_t run = 1; run < term.runs.size(); ++run) {
      restore(term.runs[run - 1], term.runs[run]);
    }
    for (Index row = 0, count = term.runs.empty() ? term.columns.rows() : 0; row < count; ++row) {
      restore(row, row + 1);
    }
  }

  LevelCandidate<Width> levels_;
  typename solver::LevelNormals<Width>::Levels proposed_;
  Eigen::VectorXd log_ratios_;
  Eigen::ArrayX<bool> is_refused_;
};

/// The covariance moves while every level keeps its v. So the step is centred for a level that the data pin down, and
/// non-centred for one that they do not. The candidate comes from a few Metropolis steps on the surrogate's marginal
/// posterior of the covariance, which need no rows, and the ratio is the true posterior's over that marginal's (Liu,
/// 2001, section 9.4.3).
template <int Width>
class LevelCovarianceStep : public Fitted {
 public:
  static constexpr Declaration declared = level_declaration;

  LevelCovarianceStep(const Layout& layout, std::size_t sparse)
      : levels_(layout, sparse),
        term_(layout.term_of_sparse(sparse)),
        current_(CovarianceCoordinates::count_for(levels_.term->width())) {}

  void operator()(State& state, Engine& rng) {
    const CovariancePrior& prior = state.layout().coordinates.terms[term_].prior;
    CovarianceCoordinates::write(state.covariances[term_], current_);
    candidate.start_at(current_, std::min(1.0, 2 / std::sqrt(static_cast<double>(levels_.term->levels))));
    candidate.next_iteration();
    if (!point_.move_to(current_, prior)) {
      return;
    }
    levels_.start_at(state);
    const double before = log_excess(state.working.theta);
    if (!walk_on_marginal(prior, rng)) {
      tally.record(false);
      return;
    }
    levels_.move_to(levels_.variates, state);
    if (accept(log_excess(levels_.theta) - before + state.rows().gain(), rng)) {
      state.covariances[term_] = point_.covariance;
      state.working.precisions[levels_.sparse] = point_.precision;
      levels_.normals.effects_in(state.working.theta) = levels_.normals.effects_in(levels_.theta);
      state.rows().accept();
    }
  }

 private:
  [[nodiscard]] double log_marginal(const CovarianceCoordinates& point) const {
    return point.log_density - static_cast<double>(levels_.term->levels) * point.half_log_determinant +
           levels_.normals.log_marginal();
  }

  /// What the true log density of the covariance and v has over that marginal, apart from the rows.
  [[nodiscard]] double log_excess(const Eigen::VectorXd& theta) const {
    return -levels_.term->penalty(theta, point_.precision) - levels_.normals.half_log_determinant() -
           levels_.normals.log_marginal();
  }

  /// Returns whether the point has moved. If so, the normals are factored there.
  bool walk_on_marginal(const CovariancePrior& prior, Engine& rng) {
    const solver::SparseTerm& term = *levels_.term;
    const Index tries = std::clamp<Index>(term.columns.rows() / (3 * term.size()), 1, 2 * current_.size());
    double held = log_marginal(point_);
    bool has_moved = false;
    bool is_factored = true;
    for (Index i = 0; i < tries; ++i) {
      double log_ratio = candidate.draw(current_, proposed_, rng);
      double offered = -infinity;
      if (trial_.move_to(proposed_, prior)) {
        levels_.normals.factor(trial_.precision);
        offered = log_marginal(trial_);
      }
      log_ratio += offered - held;
      is_factored = accepts(log_ratio, rng);
      if (is_factored) {
        std::swap(point_, trial_);
        current_.swap(proposed_);
        held = offered;
        has_moved = true;
      }
      candidate.observe(current_, log_ratio);
    }
    if (has_moved && !is_factored) {
      levels_.normals.factor(point_.precision);
    }
    return has_moved;
  }

  LevelCandidate<Width> levels_;
  std::size_t term_;
  Eigen::VectorXd current_;
  Eigen::VectorXd proposed_;
  CovarianceCoordinates point_;
  CovarianceCoordinates trial_;
};

}  // namespace hybridscan::detail::engine
