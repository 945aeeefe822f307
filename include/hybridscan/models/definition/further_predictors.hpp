#pragma once

// Several predictors in one likelihood. Each is a definition whose likelihood holds the others fixed.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/definition/stages.hpp>
#include <hybridscan/models/definition/uncentred_prior.hpp>
#include <hybridscan/models/families/detail/error_likelihood.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>

namespace hybridscan::detail::definition {

/// The same model with one sigma for all rows, as far as its pilot.
inline Definition with_constant_sigma(const Definition& mean) {
  const Settings& settings = mean.settings;
  Definition plain{
      mean.predictor,
      continuous_likelihood(mean.likelihood, mean.likelihood.responses.value().family.errors().value(), 0,
                            find_intercept(mean.predictor.x) >= 0),
      mean.shrinkage,
      {.unshrunk = settings.unshrunk, .standardize = settings.standardize, .drops_determined_columns = true}};
  complete_predictor(plain);
  require_workable_response(plain);
  resolve_prior(plain);
  fit_pilot(plain);
  if (plain.pilot.fits_exactly) {
    refuse("the model fits every row exactly, so there is no sigma for `scale` to predict");
  }
  return plain;
}

/// The log odds of a category against the first, each with half a row more.
inline double category_level(const Likelihood& likelihood, Index category) {
  const auto rows_in = [&](Index k) {
    return 0.5 + (likelihood.y.array() == static_cast<double>(k)).select(likelihood.counts(), 0).sum();
  };
  return std::log(rows_in(category) / rows_in(1));
}

/// The mean's likelihood, for a predictor with this offset. The family's own parameters stay with the mean.
inline Likelihood likelihood_beside(Likelihood likelihood, Eigen::VectorXd offset, const FurtherPredictor& prior) {
  check_rows({.y = {}, .lines = likelihood.lines, .offset = offset}, likelihood.rows(), ResponseKind::count);
  likelihood.response = -entries_or(offset, likelihood.rows(), 0);
  likelihood.offset = std::move(offset);
  likelihood.shape.reset();
  likelihood.links.resize(0);
  likelihood.root_weights.setOnes();
  likelihood.scale = {prior.level - likelihood.mean_offset(), prior.spread, prior.spread, prior.spread};
  return likelihood;
}

/// Adds them after the mean's, which is the one definition so far. Where one of them is log sigma, the likelihood
/// measures residuals and sigma in the unit of a constant sigma, so that the data's own unit changes nothing.
inline void add_further_predictors(std::vector<Definition>& all, std::span<GivenPredictor> given) {
  const ResponseKind kind = all[0].likelihood.kind;
  double log_unit = 0;
  if (kind == ResponseKind::continuous && !given.empty()) {
    const Definition plain = with_constant_sigma(all[0]);
    log_unit = std::log(plain.pilot.params.sigma);
    all[0].first_guess = plain.pilot.params;
    all[0].scales = plain.scales;
    all[0].likelihood.root_weights /= plain.pilot.params.sigma;
    all[0].likelihood.scale.root_weight /= plain.pilot.params.sigma;
  }
  for (GivenPredictor& one : given) {
    Likelihood likelihood = all[0].likelihood;
    if (const auto& prior = one.settings.further) {
      likelihood = likelihood_beside(std::move(likelihood), std::move(one.offset), *prior);
      likelihood.response.array() += log_unit;
      likelihood.scale.level += log_unit;
    }
    const AnyPrior shrinkage = one.settings.further ? AnyPrior(Unshrunk()) : all[0].shrinkage;
    all.push_back({std::move(one.predictor), std::move(likelihood), shrinkage, std::move(one.settings)});
  }
  for (std::size_t k = 0; k < all.size() && kind == ResponseKind::categorical; ++k) {
    all[k].likelihood.scale.level = category_level(all[k].likelihood, static_cast<Index>(k) + 2);
  }
}

/// Refuses a cell of the scale's factors whose rows the mean can fit exactly with some to spare. Its sigma would fall
/// until rounding stopped it.
inline void require_noise_in_each_cell(const Definition& mean, const Predictor& scale) {
  const Likelihood& likelihood = mean.likelihood;
  const Eigen::VectorXd& values = likelihood.kind == ResponseKind::continuous ? likelihood.response : likelihood.links;
  std::vector<Index> indicators = scale.unshrunk;
  std::erase_if(indicators,
                [&](Index j) { return !(scale.x.col(j).array() == 0 || scale.x.col(j).array() == 1).all(); });
  std::map<std::vector<double>, std::vector<Index>> cells;
  for (const Index row : likelihood.seen()) {
    const Eigen::VectorXd cell = scale.x(row, indicators);
    cells[{cell.begin(), cell.end()}].push_back(row);
  }
  for (const auto& [cell, rows] : cells) {
    if (fits_with_rows_to_spare(mean, values, rows)) {
      refuse("the model fits a level of `scale` exactly (", likelihood.named(rows),
             "), so nothing keeps its scale from 0; merge that level with another");
    }
  }
}

/// The log of sigma's geometric mean is m'b + the mean offset, for the columns' means m, and b = mean + root^-1 e.
inline MeanSigma mean_sigma_of(const Definition& scale) {
  const PredictorPrior& prior = scale.prior.predictor;
  Eigen::VectorXd means = scale.predictor.x(Eigen::indexing::all, prior.unshrunk).colwise().mean();
  if (scale.predictor.span.intercept >= 0) {
    means -= prior.centres(prior.unshrunk);
  }
  return {means.dot(prior.mean) + scale.likelihood.mean_offset(), prior_deviations(scale).transpose() * means};
}

/// Backfitting: each predictor goes to its mode given the others, in turn. Each likelihood then holds the others there.
inline void couple_predictors(std::vector<Definition>& all) {
  constexpr int most_rounds = 12;
  const Index rows = all[0].rows();
  require_memory(64 * static_cast<double>(rows) * static_cast<double>(all.size() * all.size()),
                 text(all.size(), " predictors of ", rows, " rows"),
                 "merge categories, or count repeated rows with weights");
  OtherPredictors others{.etas = Eigen::MatrixXd(rows, std::ssize(all))};
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Likelihood& likelihood = all[k].likelihood;
    others.etas.col(static_cast<Index>(k)) = likelihood.scale.level - likelihood.response.array();
    if (all[k].settings.name == scale_predictor().name && all[k].settings.further && has_density(likelihood.kind)) {
      require_noise_in_each_cell(all[0], all[k].predictor);
    }
  }
  std::deque<GaussianForm> forms;
  std::deque<DiscreteMode> modes;
  const auto seen_from = [&](std::size_t k) {
    OtherPredictors seen = others;
    seen.place = static_cast<Index>(k);
    seen.family = k == 0 ? std::nullopt : std::optional(modes[0].at.family.family);
    return seen;
  };
  double change = infinity;
  for (int round = 0; round < most_rounds && change > 0.05; ++round) {
    change = round == 0 ? infinity : 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
      if (round == 0) {
        DiscreteResponse& responses = all[k].likelihood.responses.value();
        responses.others = seen_from(k);
        const GaussianForm& form = forms.emplace_back(all[k]);
        modes.emplace_back(all[k], form, responses, pilot_working(all[k], form));
      } else {
        modes[k].at.others = seen_from(k);
        modes[k].converge(1);
      }
      const auto eta = modes[k].at.current.eta.head(rows);
      change = std::max(change, root_mean_square(eta - others.etas.col(static_cast<Index>(k))));
      others.etas.col(static_cast<Index>(k)) = eta;
    }
  }
  for (std::size_t k = 0; k < all.size(); ++k) {
    OtherPredictors& held = all[k].likelihood.responses.value().others = seen_from(k);
    forms[k].coordinates.write(modes[k].working.theta, all[k].first_guess.emplace());
    if (k > 0 && all[k].likelihood.kind == ResponseKind::continuous) {
      held.sigma = mean_sigma_of(all[k]);
    }
  }
}

/// Where the baseline never occurs, all the predictors can grow together, which none shows alone.
inline Warning baseline_warning(const Definition& first) {
  if (first.likelihood.kind != ResponseKind::categorical || first.further.empty() || first.settings.prior_only) {
    return {};
  }
  Observations data = first.likelihood;
  data.y = (data.y.array() == 1).cast<double>();
  if (data.y.isZero(0)) {
    return "no row is in the first category, so the prior decides every intercept; leave it out of the levels";
  }
  Definition logit{
      first.predictor, discrete_likelihood(std::move(data), Logit()), first.shrinkage, {.name = "baseline"}};
  logit.scales = first.scales;
  const Span& span = logit.predictor.span;
  const Warning found = separation_in(logit, discrete_pilot(logit, span, estimated_scale_prior(logit, span)));
  return found ? "for the first category " + *found : found;
}

}  // namespace hybridscan::detail::definition
