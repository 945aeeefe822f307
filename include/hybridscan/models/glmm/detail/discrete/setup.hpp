#pragma once

// For a discrete family: the default priors, the mode, and whether the data are separated.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numbers>
#include <stdexcept>
#include <utility>

#include <hybridscan/models/engine/mode.hpp>
#include <hybridscan/models/glmm/detail/design_setup.hpp>
#include <hybridscan/models/glmm/detail/discrete/problem.hpp>

namespace hybridscan::detail::glmm {

/// What the responses alone say of the linear predictor less its offset.
struct LinkScale {
  double level = 0;
  double spread = 1;
};

/// Log odds in the family's units.
inline double rough_link(const AnyDiscreteFamily& family, double successes, double failures) {
  return family.link_unit() * std::numbers::sqrt3 / std::numbers::pi * std::log(successes / failures);
}

/// Each row's link is taken after adding half an event, or what the row could expect if that is less.
inline LinkScale link_scale(const metropolis::Responses& responses, const Eigen::VectorXd& offset) {
  const bool is_count = responses.family.kind() == ResponseKind::count;
  const auto exposure = [&](Index row) {
    return is_count ? std::exp(entry_or(offset, row, 0)) : responses.trials[row];
  };
  double events = 0.5;
  double total = is_count ? 0 : 1;
  double repeats = 0;
  for (Index row = 0; row < responses.rows(); ++row) {
    events += responses.repeats_of(row) * responses.y[row];
    total += responses.repeats_of(row) * exposure(row);
    repeats += responses.repeats_of(row);
  }
  Eigen::VectorXd links(responses.rows());
  LinkScale scale;
  for (Index row = 0; row < links.size(); ++row) {
    const double y = responses.y[row];
    const double successes = y + std::min(0.5, exposure(row) * events / total);
    const double failures = exposure(row) - y + std::min(0.5, exposure(row) * (1 - events / total));
    links[row] =
        (is_count ? std::log(successes) : rough_link(responses.family, successes, failures)) - entry_or(offset, row, 0);
    scale.level += responses.repeats_of(row) * links[row] / repeats;
  }
  scale.spread = std::max(responses.family.link_unit(), is_count ? root_mean_square(links, scale.level) : 0);
  return scale;
}

/// The cuts that the categories' shares give, about the one nearest the median.
inline LinkScale place_cuts(metropolis::Responses& responses, Index categories, const Eigen::VectorXd& offset) {
  Eigen::VectorXd counts = Eigen::VectorXd::Constant(categories, 0.5);
  for (Index row = 0; row < responses.rows(); ++row) {
    counts[static_cast<Index>(responses.y[row]) - 1] += responses.repeats_of(row);
  }
  Eigen::VectorXd& cuts = responses.cut_centres;
  cuts.resize(categories - 1);
  for (Index k = 0; k < cuts.size(); ++k) {
    cuts[k] = rough_link(responses.family, total_of(counts.head(k + 1)), total_of(counts.tail(cuts.size() - k)));
    responses.middle_cut = std::abs(cuts[k]) < std::abs(cuts[responses.middle_cut]) ? k : responses.middle_cut;
  }
  const double middle = cuts[responses.middle_cut];
  add_to_each(cuts, -middle);
  return {-middle - (offset.size() == 0 ? 0 : mean_of(offset)), responses.family.link_unit()};
}

class DiscreteSetup {
  using Problem = DiscreteProblem;

 public:
  DiscreteSetup(const ModelFrame& frame, const AnyDiscreteFamily& family, const AnyPrior& prior,
                const Remoteness& far) {
    constexpr double sd_in_spreads = 3;
    const GlmmData& data = frame.data;
    metropolis::Responses responses{family, data.y, data.trials, data.weights};
    if (data.trials.size() == 0) {
      responses.trials.setOnes(frame.rows());
    }
    responses.count_tallies();
    scale_ = frame.categories > 0 ? place_cuts(responses, frame.categories, data.offset)
                                  : link_scale(responses, data.offset);
    Eigen::VectorXd own = Eigen::VectorXd::Zero(0);
    if (responses.is_ordered()) {
      own = responses.log_gaps_of(responses.cut_centres);
    } else if (responses.shape) {
      own.setConstant(1, std::log(responses.shape->typical));
    }

    const FittedValuePrior weak{scale_.level, sd_in_spreads * scale_.spread, &far};
    const Eigen::VectorXd response = vector_of(frame.rows(), [&](Index row) { return -entry_or(data.offset, row, 0); });
    auto layout = DesignSetup(frame, response, {scale_.spread, true, weak}).finish();
    prepare_shrunk(frame, layout);
    layout.scales.response_variance = scale_.spread * scale_.spread;
    if (responses.is_ordered()) {
      layout.prior.cut_sd = responses.cut_sd = frame.spec.beta_sd.value_or(weak.sd);
      responses.cut_centres *= frame.spec.beta_sd ? 0 : 1;
      layout.prior.cut_means = responses.cut_centres;
      add_to_each(layout.prior.cut_means, frame.spec.beta_sd ? 0 : -scale_.level);
    }
    problem_ = std::make_shared<Problem>(std::move(layout), prior, std::move(responses), frame.given_columns);
    problem_->own = own;
    find_mode();
  }

  std::shared_ptr<const Problem> finish() && { return std::move(problem_); }

 private:
  /// Every term, and the shrunk columns together, get the response's spread.
  void set_rough_variances(solver::Working& working) const {
    const Problem& problem = *problem_;
    GlmmParams params{.global_variance = scale_.spread * scale_.spread / problem.scales.column_variance};
    for (const auto& term : problem.coordinates.terms) {
      const Eigen::VectorXd& scales = term.prior.scales;
      params.covariances.push_back(
          matrix_of(term.width, term.width, [&](Index k, Index l) { return k == l ? scales[k] * scales[k] / 2 : 0; }));
    }
    problem.set_variances(params, {.log_locals = Eigen::VectorXd::Zero(problem.shrunk())}, working);
    working.log_squares.setZero(working.log_variances.size());
  }

  void find_mode() {
    Problem& problem = *problem_;
    metropolis::Walker at(problem.design, problem.responses);
    solver::ThetaSolver solver(problem.design, problem.plan.value());
    const auto solve = [&](solver::Working& working) { solver.approach_mean(working); };
    at.working.theta.setZero(problem.design.size());
    at.family = problem.responses.at(problem.own);
    set_rough_variances(at.working);
    metropolis::climb(at, problem.surrogate, solve);
    for (int round = 0; round < 6 && problem.own.size() > 0; ++round) {
      problem.own_sds = metropolis::climb_family(at);
      multiply_each(problem.own_sds, 1.5);
      metropolis::climb(at, problem.surrogate, solve);
    }
    problem.pilot = at.working.theta;
    problem.own = at.family.own;
    if (problem.design.flat > 0) {
      find_separation(at);
    }
  }

  /// Once the data outweigh the prior, weighing them still more moves the mode only along a separating direction.
  void find_separation(metropolis::Walker at) {
    Problem& problem = *problem_;
    metropolis::Responses louder = problem.responses;
    metropolis::Surrogate surrogate = problem.surrogate;
    solver::ThetaSolver solver(problem.design, problem.plan.value());
    at.responses = &louder;
    const auto climb_at = [&](double power) {
      louder.repeats = vector_of(problem.rows(), [&](Index row) { return power * problem.responses.repeats_of(row); });
      metropolis::climb(at, surrogate, [&](solver::Working& working) {
        Engine unused;
        solver.draw_block(solver.plan().flat_only, working, 0, unused);
      });
    };
    Eigen::VectorXd shift;
    Eigen::VectorXd turn;
    try {
      const Eigen::VectorXd at_mode = at.now.values.head(problem.rows());
      climb_at(100);
      const Eigen::VectorXd gains =
          vector_of(problem.rows(), [&](Index row) { return at.now.values[row] / 100 - at_mode[row]; });
      problem.prior_pull = std::sqrt(2 * std::max(0.0, total_of(gains)));
      shift = at.now.eta;
      turn = at.working.theta;
      climb_at(1e5);
    } catch (const std::runtime_error&) {
      return;  // the weights are too far apart for double precision
    }
    set_each(shift, [&](Index row) { return std::abs(at.now.eta[row] - shift[row]); });
    add_scaled(-1, at.working.theta, turn);
    turn = times_vector(problem.coordinates.basis, turn.data());
    set_each(turn, [&](Index j) { return std::abs(turn[j]) * problem.coordinates.unshrunk_scales[j]; });
    const auto has_vanished = [&](Index row) { return std::abs(at.now.slopes[row]) < 1e-3 * louder.repeats[row]; };
    for (Index row = 0; row < problem.rows(); ++row) {
      if (shift[row] > 0.4 * problem.responses.family.link_unit() && has_vanished(row)) {
        problem.separated_rows.push_back(row);
      }
    }
    // A row far out in X moves far whenever the others move at all.
    if (2 * std::ssize(problem.separated_rows) < problem.rows() && turn.maxCoeff() < 1e-3) {
      problem.separated_rows.clear();
    }
    double largest = 0;
    for (Index j = 0; j < turn.size(); ++j) {
      largest = j == problem.coordinates.intercept ? largest : std::max(largest, turn[j]);
    }
    for (Index j = 0; j < turn.size() && !problem.separated_rows.empty(); ++j) {
      if (turn[j] > 0.02 * largest) {
        problem.separating_columns.push_back(problem.coordinates.unshrunk[static_cast<std::size_t>(j)]);
      }
    }
  }

  LinkScale scale_;
  std::shared_ptr<Problem> problem_;
};

}  // namespace hybridscan::detail::glmm
