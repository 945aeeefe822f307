#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/fitted_candidate.hpp>
#include <hybridscan/models/engine/level_normals.hpp>
#include <hybridscan/models/engine/walker.hpp>
#include <hybridscan/random/batch.hpp>

namespace hybridscan::detail::metropolis {

/// Two Metropolis steps on a sparse term, each of which evaluates the rows once.
class LevelSteps {
  using Vector = Eigen::VectorXd;
  using Coordinates = CovarianceCoordinates;

 public:
  /// The prior must outlive it.
  LevelSteps(std::size_t term, const CovariancePrior& prior) : term_(term), prior_(&prior) {}

  /// The walker needs the surrogate's weights and residual, and loses that residual and its slopes.
  void operator()(Walker& at, Eigen::MatrixXd& covariance, bool adapts, Engine& rng) {
    const solver::SparseTerm& term = at.design->terms[term_];
    solver::Working& working = at.working;
    if (std::exchange(stamp_, working.weights_stamp) != working.weights_stamp) {
      sums_.form_grams(term, working.weights);
    }
    multiply_each(working.residual, working.weights);
    sums_.form_pulls(term, working.residual.data(), &working.theta[term.first]);
    if (term.width() == 1) {
      step(single_, at, covariance, adapts, rng);
    } else {
      step(several_, at, covariance, adapts, rng);
    }
  }

  void refit() { candidate_.refit(); }
  void save(Writer& out) const { out(candidate_); }
  void load(Reader& in) { in(candidate_); }

 private:
  template <class Normals>
  void step(Normals& normals, Walker& at, Eigen::MatrixXd& covariance, bool adapts, Engine& rng) {
    const solver::SparseTerm& term = at.design->terms[term_];
    theta_.resize(at.working.theta.size());
    normals.factor(sums_, at.working.precisions[term_]);
    normals.standardize(&at.working.theta[term.first], variates_);
    step_levels(normals, at, rng);
    step_covariance(normals, at, covariance, adapts, rng);
  }

  /// Sets the walker's candidate to the effects in theta_.
  void evaluate(Walker& at) {
    const solver::SparseTerm& term = at.design->terms[term_];
    shift_.resize(theta_.size());
    for (Index j = term.first; j < term.first + term.size(); ++j) {
      shift_[j] = theta_[j] - at.working.theta[j];
    }
    at.next.eta = at.now.eta;
    term.add_fit(shift_, 1, at.next.eta.data());
    at.evaluate(at.family, at.next, false);
  }

  /// The levels are independent given the rest, so each accepts its own candidate. That is the surrogate's normal with
  /// the tails of a t, which outlast any log-concave likelihood's.
  template <class Normals>
  void step_levels(const Normals& normals, Walker& at, Engine& rng) {
    constexpr double freedom = 8;
    const solver::SparseTerm& term = at.design->terms[term_];
    const Index width = term.width();
    fresh_.resize(width, term.levels);
    ratios_.resize(term.levels);
    fill_normal(std::span(fresh_.data(), static_cast<std::size_t>(term.size())), rng);
    fill_gamma(ratios_, freedom / 2, freedom / 2, rng);
    for (Index level = 0; level < term.levels; ++level) {
      const double scale = 1 / std::sqrt(ratios_[level]);
      double before = freedom;
      double after = freedom;
      for (Index k = 0; k < width; ++k) {
        before += variates_(k, level) * variates_(k, level);
        fresh_(k, level) *= scale;
        after += fresh_(k, level) * fresh_(k, level);
      }
      ratios_[level] = after / before;
    }
    HYBRIDSCAN_DISPATCH(log_each)(ratios_.data(), ratios_.data(), term.levels);
    ratios_ *= (freedom + static_cast<double>(width)) / 2;
    normals.restore(fresh_, &theta_[term.first]);
    evaluate(at);
    const Index* level_of_row = term.level_of_row.data();
    term.add_level_gains(at.now.values, at.next.values, ratios_.data());
    const Eigen::MatrixXd& precision = at.working.precisions[term_];
    for (Index level = 0; level < term.levels; ++level) {
      const double prior = term.penalty(at.working.theta, precision, level) - term.penalty(theta_, precision, level);
      const bool is_taken = accepts(ratios_[level] + prior, rng);
      ratios_[level] = is_taken ? 1 : 0;
      for (Index k = 0; k < width && is_taken; ++k) {
        at.working.theta[term.first + level * width + k] = theta_[term.first + level * width + k];
        variates_(k, level) = fresh_(k, level);
      }
    }
    const auto put_back = [&](Index first, Index last) {
      for (Index row = first; row < last; ++row) {
        at.next.eta[row] = at.now.eta[row];
        at.next.values[row] = at.now.values[row];
      }
    };
    const Index* runs = term.runs.data();
    for (Index run = 0; run + 1 < std::ssize(term.runs); ++run) {
      put_back(runs[run], ratios_[level_of_row[runs[run]]] == 0 ? runs[run + 1] : 0);
    }
    for (Index row = 0, rows = term.runs.empty() ? at.design->rows : 0; row < rows; ++row) {
      if (ratios_[level_of_row[row]] == 0) {
        put_back(row, row + 1);
      }
    }
    at.take_next();
  }

  /// Every level keeps its standard variates while the covariance moves. So the step is centred for a level that the
  /// data pin down, and non-centred for one that they do not. The candidate comes from a few steps on the surrogate's
  /// marginal posterior, which need no rows (Liu, 2001, section 9.4.3).
  template <class Normals>
  void step_covariance(Normals& normals, Walker& at, Eigen::MatrixXd& covariance, bool adapts, Engine& rng) {
    const solver::SparseTerm& term = at.design->terms[term_];
    const auto levels = static_cast<double>(term.levels);
    Vector current = Coordinates::of(covariance);
    if (candidate_.centre().size() == 0) {
      candidate_ = {current, Vector::Constant(current.size(), std::min(1.0, 2 / std::sqrt(levels)))};
    }
    if (!point_.move_to(current.data(), *prior_)) {
      return;
    }
    const auto log_marginal = [&](const Coordinates& point) {
      return point.log_density - levels * point.log_volume + normals.log_marginal();
    };
    // What the true density has over the surrogate's, apart from the rows.
    const auto log_excess = [&](const Vector& theta) {
      return -term.penalty(theta, point_.precision) - normals.log_determinant() - normals.log_marginal();
    };
    const double excess = log_excess(at.working.theta);
    double held = log_marginal(point_);
    bool moved = false;
    bool is_factored = true;
    const Index tries = std::clamp<Index>(at.design->rows / (3 * term.size()), 1, 2 * current.size());
    for (Index i = 0; i < tries; ++i) {
      double log_ratio = candidate_.draw(current, proposed_, rng);
      double offered = -infinity;
      if (trial_.move_to(proposed_.data(), *prior_)) {
        normals.factor(sums_, trial_.precision);
        offered = log_marginal(trial_);
      }
      log_ratio += offered - held;
      if (is_factored = accepts(log_ratio, rng); is_factored) {
        std::swap(point_, trial_);
        current.swap(proposed_);
        held = offered;
        moved = true;
      }
      if (adapts) {
        candidate_.observe(current, log_ratio);
      }
    }
    if (!moved) {
      return;
    }
    if (!is_factored) {
      normals.factor(sums_, point_.precision);
    }
    normals.restore(variates_, &theta_[term.first]);
    evaluate(at);
    if (accepts(log_excess(theta_) - excess + at.gain(), rng)) {
      covariance = point_.covariance;
      at.working.precisions[term_] = point_.precision;
      copy_into(theta_.segment(term.first, term.size()), at.working.theta.segment(term.first, term.size()));
      at.take_next();
    }
  }

  std::size_t term_;
  const CovariancePrior* prior_;
  FittedCandidate candidate_;
  LevelSums sums_;
  std::int64_t stamp_ = 0;
  LevelNormals<1> single_;
  LevelNormals<0> several_;
  Eigen::MatrixXd variates_;
  Eigen::MatrixXd fresh_;
  Vector ratios_;
  Vector theta_;
  Vector shift_;
  Vector proposed_;
  Coordinates point_;
  Coordinates trial_;
};

}  // namespace hybridscan::detail::metropolis
