#pragma once

// The pilot of a discrete family: the mode at rough variances, and whether the data are separated.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/default_priors.hpp>
#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/definition/irls.hpp>

namespace hybridscan::detail::definition {

/// The model, the form and the responses must outlive it.
class DiscreteMode {
 public:
  /// `start` has theta and its prior.
  DiscreteMode(const Definition& model, const GaussianForm& form, const DiscreteResponse& responses,
               solver::Working start)
      : working(std::move(start)),
        at(form.design, responses, first_own(model, responses)),
        form_(&form),
        solver_(form.design, form.plan.value()),
        is_saturated_(model.likelihood.has_dispersion() && form.design.size() >= model.likelihood.rows_seen()) {
    constexpr int rounds = 6;
    if (model.first_guess && working.theta.isZero(0)) {
      working.theta = form.coordinates.theta_of(*model.first_guess);
    }
    if (is_saturated_) {
      ascend(form.design.flat < model.likelihood.rows_seen() ? rounds : 0,
             [&](solver::Working& given) { solve_for_unshrunk(given); });
    }
    converge(rounds);
  }

  /// Goes to the mode under the working's prior, with this many steps on the family's own parameters.
  void converge(int rounds) {
    ascend(is_saturated_ ? 0 : rounds, [&](solver::Working& given) { solver_.approach_mean(given); });
  }

  /// Gives the working the weights whose Gram matrix is the rows' information.
  void weigh_by_information() { surrogate_.linearise(at, working); }

  /// Once the data outweigh the prior, weighing them still more moves the mode only along a separating direction.
  void find_separation(Pilot& pilot) {
    const Index rows = form_->design.rows;
    const DiscreteResponse& responses = *at.response;
    DiscreteResponse louder = responses;
    RowLikelihood moved = at;
    solver::Working moved_working = working;
    Surrogate surrogate = surrogate_;
    moved.response = &louder;
    const auto find_mode_at = [&](double power) {
      louder.repeats = power * entries_or(responses.repeats, rows, 1);
      irls(moved_working, moved, surrogate, [&](solver::Working& given) { solve_for_unshrunk(given); });
    };
    pilot.orders_perfectly = responses.is_ordered() && orders_perfectly();
    RowValues before;
    Eigen::VectorXd theta;
    try {
      find_mode_at(100);
      before = moved.current;
      theta = moved_working.theta;
      find_mode_at(1e5);
    } catch (const std::runtime_error&) {
      return;  // The weights are too far apart for double precision.
    }
    for (Index row = 0; row < rows; ++row) {
      const bool has_moved = std::abs(moved.current.eta[row] - before.eta[row]) > 0.4 * responses.family.link_unit();
      if (has_moved && std::abs(moved.current.slopes[row]) < 1e-3 * louder.repeats[row]) {
        pilot.separated_rows.push_back(row);
      }
    }
    // A row far out in X moves far whenever the others move at all, but it was fitted perfectly before.
    if ((before.slopes(pilot.separated_rows).array().abs() < 1e-9).all()) {
      pilot.separated_rows.clear();
    }
    name_separating_columns((moved_working.theta - theta).head(form_->design.flat), pilot);
  }

  solver::Working working;
  RowLikelihood at;
  Eigen::VectorXd own_sds = Eigen::VectorXd::Ones(at.family.own.size());

 private:
  /// A density's dispersion can be tiny, and gets more rounds while it is still falling.
  void ascend(int rounds, const std::function<void(solver::Working&)>& solve) {
    constexpr int most_rounds = 50;
    irls(working, at, surrogate_, solve);
    for (int round = 0; round < rounds && at.family.own.size() > 0; ++round) {
      const double before = at.family.own[0];
      own_sds = 1.5 * improve_family(working.theta, at);
      if (has_density(at.family.family.kind()) && at.family.own[0] < before - 0.1) {
        rounds = std::max(rounds, std::min(round + 2, most_rounds));
      }
      irls(working, at, surrogate_, solve);
    }
  }

  void solve_for_unshrunk(solver::Working& given) {
    Engine unused;
    solver_.draw_block(solver::ThetaPlan::flat_only, given, 0, unused);
  }

  static Eigen::VectorXd first_own(const Definition& model, const DiscreteResponse& responses) {
    if (responses.is_ordered()) {
      return DiscreteResponse::log_gaps_of(model.likelihood.share_cuts);
    }
    return Eigen::VectorXd::Constant(responses.shape ? 1 : 0, responses.shape ? std::log(responses.shape->typical) : 0);
  }

  void name_separating_columns(const Eigen::VectorXd& direction, Pilot& pilot) const {
    const ThetaMap& map = form_->coordinates;
    const Eigen::VectorXd moves = (map.basis * direction).cwiseAbs().cwiseProduct(map.unshrunk_scales);
    double largest_slope = 0;
    for (Index j = 0; j < moves.size(); ++j) {
      largest_slope = j == map.intercept ? largest_slope : std::max(largest_slope, moves[j]);
    }
    for (Index j = 0; j < moves.size() && !pilot.separated_rows.empty(); ++j) {
      if (moves[j] > 0.02 * largest_slope) {
        pilot.separating_columns.push_back(map.unshrunk[static_cast<std::size_t>(j)]);
      }
    }
  }

  [[nodiscard]] bool orders_perfectly() const {
    const solver::WeightedDesign& design = form_->design;
    const Eigen::VectorXd eta = design.dense.leftCols(design.flat) * working.theta.head(design.flat) - design.response;
    const Index categories = at.response->cut_centres.size() + 1;
    Eigen::VectorXd lowest = Eigen::VectorXd::Constant(categories, infinity);
    Eigen::VectorXd highest = -lowest;
    for (Index row = 0; row < design.rows; ++row) {
      const auto k = static_cast<Index>(at.response->y[row]) - 1;
      lowest[k] = std::min(lowest[k], eta[row]);
      highest[k] = std::max(highest[k], eta[row]);
    }
    const double rounding = 1e-9 * (highest.maxCoeff() - lowest.minCoeff());
    for (Index k = 1; k < categories; ++k) {
      if (highest.head(k).maxCoeff() > lowest[k] + rounding) {
        return false;
      }
    }
    return rounding > 1e-12;
  }

  const GaussianForm* form_;
  solver::ThetaSolver solver_;
  Surrogate surrogate_;
  /// Whether theta could fit every row, so that the mode has a dispersion of 0. It then keeps the one that the unshrunk
  /// columns leave.
  bool is_saturated_;
};

/// The scales of the half-t priors of a term's effects in theta; or the default ones, if it has another prior.
inline Eigen::VectorXd usual_sds(const Definition& model, std::size_t term) {
  const TermPrior& prior = model.prior.predictor.terms[term];
  const Eigen::VectorXd& scales = prior.centres.size() > 0 ? prior.centred_scales : prior.sd_scales;
  return scales.size() > 0 ? scales : default_sd_scales(model.predictor.terms[term], model.likelihood.scale);
}

/// Each term gets half of its usual variance, and the shrunk columns together get the response's.
inline solver::Working pilot_working(const Definition& model, const GaussianForm& form) {
  std::vector<Eigen::MatrixXd> covariances;
  covariances.reserve(form.coordinates.terms.size());
  for (std::size_t i = 0; i < form.coordinates.terms.size(); ++i) {
    covariances.emplace_back((usual_sds(model, i).cwiseAbs2() / 2).asDiagonal());
  }
  return form.working_at(model.scales.response_variance / model.scales.column_variance, covariances);
}

inline Pilot discrete_pilot(const Definition& model, const Span& span, const PredictorPrior& prior) {
  const GaussianForm form(model, span, prior);
  DiscreteResponse responses = model.likelihood.responses.value();
  responses.prior_rows = form.prior_rows;
  DiscreteMode mode(model, form, responses, pilot_working(model, form));
  Pilot pilot{.own = mode.at.family.own, .own_sds = mode.own_sds};
  form.coordinates.write(mode.working.theta, pilot.params);
  const Likelihood& likelihood = model.likelihood;
  if (span.size() > 0 && (likelihood.kind != ResponseKind::continuous || !likelihood.censoring.empty())) {
    mode.find_separation(pilot);
  }
  return pilot;
}

}  // namespace hybridscan::detail::definition
