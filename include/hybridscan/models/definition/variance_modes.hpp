#pragma once

// A term's levels can be fitted almost freely or be almost pooled. Where those fits disagree, on a slope or on what is
// an outlier, each can be a mode. The search ascends from both, and ends as soon as they meet.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/response_warnings.hpp>
#include <hybridscan/models/definition/variance_ascent.hpp>

namespace hybridscan::detail::definition {

/// Ascents from sds that hardly bind the effects, and from sds that hardly let them move.
inline std::array<VarianceAscent, 2> ascents_from_both_ends(const Definition& model, const GaussianForm& form) {
  const Pilot& pilot = model.pilot;
  const Eigen::VectorXd theta = form.coordinates.theta_of(pilot.params);
  std::vector<double> large;
  std::vector<double> small;
  for (const TermPlace& place : form.coordinates.terms) {
    for (Index k = 0; k < place.width && place.sparse >= 0; ++k) {
      const solver::SparseTerm& term = form.design.terms[static_cast<std::size_t>(place.sparse)];
      large.push_back(std::max(5 * place.prior.scales[k], root_mean_square(term.effects(theta).row(k).transpose())));
      small.push_back(std::min(0.05 * place.prior.scales[k],
                               0.3 * pilot.spread * std::sqrt(term.levels) / term.columns.col(k).norm()));
    }
  }
  return {VarianceAscent(model, form, pilot.params, Eigen::ArrayXd::Map(large.data(), std::ssize(large))),
          VarianceAscent(model, form, {.sigma = pilot.spread}, Eigen::ArrayXd::Map(small.data(), std::ssize(small)))};
}

/// Nothing unless the two ascents end apart, with a valley between them.
inline VarianceModes search_variance_modes(const Definition& model, const GaussianForm& form) {
  constexpr int most_steps = 25;
  constexpr double nearest = 0.5;
  constexpr double least_depth = 3;
  auto [free, pooled] = ascents_from_both_ends(model, form);
  for (int step = 0; step < most_steps; ++step) {
    free.step();
    pooled.step();
    if (!((free.log_spreads() - pooled.log_spreads()).abs().maxCoeff() > nearest)) {
      return {};
    }
  }
  const bool is_free_heavier = free.mode().log_mass() > pooled.mode().log_mass();
  VarianceAscent& heavy = is_free_heavier ? free : pooled;
  VarianceAscent& light = is_free_heavier ? pooled : free;
  double valley = infinity;
  for (const double share : {0.15, 0.5, 0.85}) {
    VarianceAscent between = light;
    between.move_to(light.sds() * (heavy.sds() / light.sds()).pow(share), most_steps);
    valley = std::min(valley, between.log_density());
  }
  VarianceModes found;
  if (valley < std::min(heavy.log_density(), light.log_density()) - least_depth) {
    const Mode second = light.mode();
    found.modes.add(heavy.mode());
    if (second.log_mass() > heavy.mode().log_mass() + std::log(1e-6)) {
      found.modes.add(second);
    }
    found.fits.push_back(heavy.fit());
    if (found.modes.size() > 1) {
      found.fits.push_back(light.fit());
    }
  }
  return found;
}

/// Gives the pilot the modes, and moves it to the heaviest. Shrunk columns are searched as if they were not.
inline void find_variance_modes(Definition& model) {
  const Predictor& predictor = model.predictor;
  const auto is_sparse = [](const Term& term) { return term.has_one_level_a_row() && term.covariance.empty(); };
  if (std::ranges::none_of(predictor.terms, is_sparse) || (model.likelihood.errors && model.pilot.freedom < 1) ||
      !UnshrunkFits::is_affordable(model, 2, predictor.shrunk.empty() ? 1e11 : 2e8)) {
    return;
  }
  const Span span = predictor.shrunk.empty() ? predictor.span : UnshrunkFits::span_of_all(predictor);
  PredictorPrior prior = model.prior.predictor;
  if (!predictor.shrunk.empty()) {
    if (!span.dependent.empty()) {
      return;
    }
    prior = model.likelihood.has_residuals() ? PredictorPrior() : weak_prior(model, span);
    prior.terms = model.prior.predictor.terms;
  }
  Pilot& pilot = model.pilot;
  try {
    pilot.variance_modes = search_variance_modes(model, GaussianForm(model, span, prior));
  } catch (const std::runtime_error&) {
    return;  // One end is beyond double precision, and so holds no mode that a chain could stay in.
  }
  if (!pilot.variance_modes.fits.empty()) {
    pilot.params = pilot.variance_modes.fits.front().params;
    pilot.own = pilot.variance_modes.fits.front().own;
  }
}

/// For a second mode that changes what a summary says. It names the sd that differs most.
inline Warning variance_mode_warning(const Definition& model) {
  const auto& [modes, fits] = model.pilot.variance_modes;
  if (modes.rival() == 0) {
    return {};
  }
  std::string difference;
  double largest = 0;
  for (std::size_t i = 0; i < model.predictor.terms.size(); ++i) {
    const Eigen::ArrayXd first = fits[0].params.covariances[i].diagonal().cwiseSqrt();
    const Eigen::ArrayXd second = fits[1].params.covariances[i].diagonal().cwiseSqrt();
    Index k = 0;
    if (const double size = (first / second).log().abs().maxCoeff(&k); size > largest) {
      largest = size;
      difference = text("sd[", printable(model.predictor.terms[i].effect_name(k)), "] is near ", rounded(first[k], 2),
                        " in the main one, and near ", rounded(second[k], 2));
    }
  }
  return text("the posterior has separate modes: ", difference, " in another with roughly ",
              rounded(100 * modes.share(1), 1),
              "% of the mass. A mean describes neither. The levels disagree with the rest of the model: look for a "
              "level far from the others, or give each predictor's level means a coefficient of their own");
}

}  // namespace hybridscan::detail::definition
