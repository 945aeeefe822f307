#pragma once

// What the predictors of one likelihood need of each other.

#include <cmath>
#include <cstddef>

#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/models/engine/steps/variances.hpp>

namespace hybridscan::detail::engine {

/// A point has the family's own parameters, and then the unshrunk part of each predictor's theta. This is where that of
/// the predictor at `place` begins.
inline Index first_in_point(const Layout& model, std::size_t place) {
  return place == 0 ? model.own.size() : first_in_point(model, place - 1) + model.predictor(place - 1).design.flat;
}

inline void read_coupled_point(State& mean, Eigen::VectorXd& point) {
  const Layout& model = mean.layout();
  point.resize(first_in_point(model, model.coupled()));
  point.head(model.own.size()) = mean.rows().family.own;
  for (std::size_t k = 0; k < model.coupled(); ++k) {
    point.segment(first_in_point(model, k), model.predictor(k).design.flat) = mean.predictor(k).unshrunk();
  }
}

/// The rows that the categories' priors share, with a column for each category but the one at `place`. `eta_of` gives a
/// predictor's rows.
template <class EtaOf>
PriorRows::Peers peers_of(const Layout& model, std::size_t place, const EtaOf& eta_of) {
  if (model.shared_rows == 0) {
    return {};
  }
  Eigen::MatrixXd rows(model.shared_rows, static_cast<Index>(model.coupled()) - 1);
  for (std::size_t k = 0, column = 0; k < model.coupled(); ++k) {
    if (k != place) {
      rows.col(static_cast<Index>(column++)) = eta_of(k).segment(model.rows(), model.shared_rows);
    }
  }
  return PriorRows::Peers(rows);
}

/// The log posterior where each predictor is at its candidate's eta, less the mean's current values. The mean's rows
/// give the likelihood, their own prior, and any that they share. `rows_of` gives a predictor's RowLikelihood.
template <class RowsOf>
double coupled_log_density(const Layout& model, const FamilyAt& family, const RowsOf& rows_of) {
  RowLikelihood& mean = rows_of(0);
  double total = family.log_constant;
  for (std::size_t k = 1; k < model.coupled(); ++k) {
    const RowLikelihood& other = rows_of(k);
    mean.others.etas.col(static_cast<Index>(k)) = other.candidate.eta.head(model.rows());
    const auto e = other.candidate.eta.tail(other.design->prior_rows());
    total += model.shared_rows > 0 ? other.prior_rows.log_density_of_stated(e)
                                   : other.prior_rows.log_density(e) + other.others.sigma.log_factor(e);
  }
  mean.prior_rows.peers =
      peers_of(model, 0, [&](std::size_t k) -> const Eigen::VectorXd& { return rows_of(k).candidate.eta; });
  if (total > -infinity) {
    mean.evaluate(family, mean.candidate, Slopes::skip);
    total += mean.gain();
  }
  return total;
}

/// Shrunk coefficients that scale with sigma take its geometric mean, so each side needs something of the other.
inline void share_mean_sigma(State& mean, Engine& rng) {
  const Layout& layout = mean.layout();
  if (layout.definition->likelihood.kind == ResponseKind::continuous && layout.shrunk() > 0 &&
      layout.scales_with_sigma) {
    State& scale = mean.predictor(1);
    MeanSigma& sigma = scale.rows().others.sigma;
    provide(scale, part::eta, rng);
    mean.sigma = std::exp(sigma.log_at(scale.eta.tail(sigma.gradient.size())));
    mean.leave_stale(part::prior_variances);
    const ShrunkSums sums(mean);
    sigma.coefficients = sums.count;
    sigma.squares = sums.squares / mean.global_variance;
  }
}

/// Tells one predictor where the others of its likelihood are.
inline void couple(State& mean, std::size_t place, Engine& rng) {
  const Layout& model = mean.layout();
  if (model.coupled() == 1 || place >= model.coupled()) {
    return;
  }
  State& own = mean.predictor(place);
  OtherPredictors& others = own.rows().others;
  for (std::size_t k = 0; k < model.coupled(); ++k) {
    if (k != place) {
      provide(mean.predictor(k), part::eta, rng);
      others.etas.col(static_cast<Index>(k)) = mean.predictor(k).eta.head(model.rows());
    }
  }
  if (place > 0) {
    others.family = mean.rows().family.family;
  }
  own.rows().prior_rows.peers =
      peers_of(model, place, [&](std::size_t k) -> const Eigen::VectorXd& { return mean.predictor(k).eta; });
  share_mean_sigma(mean, rng);
  own.leave_stale(part::caches | part::weights);
}

}  // namespace hybridscan::detail::engine
