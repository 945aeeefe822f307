#pragma once

// What in the response its model cannot absorb.

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/unshrunk_fits.hpp>

namespace hybridscan::detail::definition {

using Warning = std::optional<std::string>;

/// For a response that a continuous model does not suit. Whole numbers alone are no reason: they must also start at 0,
/// lean right, and lie so near 0 that a normal would reach below it.
inline Warning discrete_response_warning(const Likelihood& likelihood) {
  constexpr Index fewest_rows = 8;
  if (!likelihood.has_residuals() || likelihood.rows() < fewest_rows) {
    return {};
  }
  const Eigen::ArrayXd y = likelihood.response;
  const double low = y.minCoeff();
  const double high = y.maxCoeff();
  if (low < high && (y == low || y == high).all()) {
    return text("the response is binary (", low, " or ", high,
                "), but this model is for a continuous one, so its intervals are wrong; use a logit or probit model "
                "(`fit` with `family = logit`)");
  }
  if (low == 0 && (y == y.floor()).all() && y.mean() < 2.5 * root_mean_square(y.matrix(), y.mean()) &&
      high >= 2.5 * median_of(likelihood.response)) {
    return text("the response looks like a count (whole numbers from 0 to ", high,
                "), but this model is for a continuous one, so its intervals may be wrong; use a Poisson or negative "
                "binomial model (`fit` with `family = poisson`), or a logit model for successes in a known number of "
                "trials");
  }
  return {};
}

inline Warning tied_response_warning(const Definition& model) {
  const Likelihood& likelihood = model.likelihood;
  if (model.pilot.fits_exactly) {
    return "the model fits every row exactly, so sigma and every sd reflect only their priors";
  }
  if (likelihood.has_residuals() && !likelihood.errors->has_unit_weights() &&
      median_distance(likelihood.response, likelihood.scale.level) == 0) {
    return "over half of the responses are equal, so heavy-tailed errors may take all the others for outliers";
  }
  return {};
}

/// The posterior of sigma has moments below the order of its tail. A covariance that the user gave may lighten that.
inline Warning noise_tail_warning(const Definition& model) {
  const bool is_conjugate = model.prior.predictor.kind == PriorKind::conjugate;
  const Index freedom = model.rows() - (is_conjugate ? 0 : model.predictor.span.rank);
  const double tail = static_cast<double>(freedom) + 2 * model.prior.sigma2_shape;
  const bool is_variance = model.settings.reports_variance;
  if (!model.likelihood.has_residuals() || (model.settings.gives_covariance() && !is_conjugate) ||
      tail > (is_variance ? 4 : 2)) {
    return {};
  }
  return text("so few rows are left for the noise that ", is_variance ? "sigma2" : "sigma",
              " has no finite posterior variance", tail > 2 ? "" : ", nor have the coefficients",
              ": read the medians and intervals, not the means, sds or MCSEs");
}

inline std::string too_many_outliers(const Likelihood& likelihood, const std::vector<Index>& rows) {
  return text("there are too many outliers for these errors (", likelihood.named(rows),
              "), so they set sigma and the width of every interval; check them, or use t errors with a small nu");
}

/// For gross rows that at least double sigma: at twice the sigma of the other rows, its posterior has yet to fall off.
/// Only in a plain regression do the pilot's residuals show that. gross_row_warning() asks the fit of any model.
inline Warning pilot_outlier_warning(const Definition& model) {
  const Pilot& pilot = model.pilot;
  if (!model.is_plain_regression() || pilot.gross_rows.empty()) {
    return {};
  }
  const AnyFamily& family = model.likelihood.errors.value();
  if (!family.has_density() || family.drift() != 0 || model.likelihood.shape) {
    return {};
  }
  Eigen::VectorXd sizes = pilot.residuals.cwiseAbs();
  std::sort(sizes.begin(), sizes.end());
  const Index rank = model.predictor.span.rank;
  const Index others = model.rows() - std::ssize(pilot.gross_rows);
  const double sigma = sizes[std::min(others - 1, (others + rank) / 2)] / family::typical_error(family);
  const Eigen::ArrayXd errors = pilot.residuals / (2 * std::max(sigma, model.likelihood.scale.rounding));
  const double pull = (errors_of(family).weights(errors) * errors.square()).sum();
  if (pull < static_cast<double>(model.rows() - rank) + 2 * model.prior.sigma2_shape - 2) {
    return {};
  }
  return too_many_outliers(model.likelihood, pilot.gross_rows);
}

/// For unshrunk columns that only censored rows inform.
inline Warning censoring_warning(const Definition& model) {
  const Predictor& predictor = model.predictor;
  if (model.likelihood.censoring.empty() || predictor.unshrunk.empty()) {
    return {};
  }
  const ColumnSpace space(predictor.x(model.likelihood.seen(), predictor.unshrunk), all_below(predictor.span.size()));
  if (space.rank == predictor.span.rank) {
    return {};
  }
  return text("the rows that are not censored do not determine ",
              listed_at(predictor.names_of(predictor.unshrunk), space.dependent),
              ", so the data may bound these on one side only, and the prior decides the other; merge the levels that "
              "are wholly censored, or give `",
              model.coefficient_setting(), "` a value that you believe");
}

inline Warning empty_category_warning(const Likelihood& likelihood) {
  std::vector<std::string> empty;
  for (Index k = 1; k <= likelihood.categories(); ++k) {
    if ((likelihood.y.array() != static_cast<double>(k)).all()) {
      const bool has_label = k <= std::ssize(likelihood.labels);
      empty.push_back(has_label ? in_quotes(likelihood.labels[static_cast<std::size_t>(k - 1)])
                                : text(k, " of ", likelihood.categories()));
    }
  }
  if (empty.empty()) {
    return {};
  }
  return text("no row is in category ", listed(empty),
              ", so the prior decides the cuts beside it; leave it out of the levels unless it can occur");
}

inline Warning separation_in(const Definition& model, const Pilot& pilot) {
  const std::string way_out = text("; read only their signs, merge levels, or give a prior that you believe (`",
                                   model.coefficient_setting(), "`)");
  if (!pilot.separating_columns.empty() && model.settings.further) {
    return text("the data bound ", listed(model.predictor.names_of(pilot.separating_columns), 5),
                " on one side only, as where some rows have no extra zeros or no dispersion, so the prior decides the "
                "other; give the predictor fewer terms, or leave it out");
  }
  if (!pilot.separating_columns.empty()) {
    return text("there is separation: ", pilot.separated_rows.size(), " of the rows can be fitted perfectly (",
                model.likelihood.named(pilot.separated_rows), "), so the prior decides the size of ",
                listed(model.predictor.names_of(pilot.separating_columns), 5), way_out);
  }
  if (pilot.orders_perfectly) {
    return text(
        "there is separation: the categories can be put in perfect order, so the prior decides the size of the "
        "coefficients and cuts",
        way_out);
  }
  return {};
}

/// For separation by the unshrunk columns, or by all where that is cheap to tell. A level that is wholly censored has
/// a warning of its own.
inline Warning separation_warning(const Definition& model) {
  if (!model.likelihood.responses || censoring_warning(model)) {
    return {};
  }
  Warning found = separation_in(model, model.pilot);
  if (!found && !model.predictor.shrunk.empty() && UnshrunkFits::is_affordable(model, 1, 2e8)) {
    if (const Span span = UnshrunkFits::span_of_all(model.predictor); span.dependent.empty()) {
      found = separation_in(model, discrete_pilot(model, span, weak_prior(model, span)));
    }
  }
  return found;
}

/// For counts that follow a positive offset far less well than its logarithm. It compares the deviances of two Poisson
/// fits with one rate.
inline Warning offset_warning(const Likelihood& likelihood) {
  if (likelihood.kind != ResponseKind::count || likelihood.offset.size() == 0 || likelihood.offset.minCoeff() <= 0) {
    return {};
  }
  const Eigen::ArrayXd repeats = likelihood.counts();
  const Eigen::ArrayXd y = likelihood.y;
  const auto deviance = [&](const Eigen::ArrayXd& exposures) {
    const Eigen::ArrayXd means = exposures * (repeats * y).sum() / (repeats * exposures).sum();
    return 2 * (repeats * (y > 0).select(y * (y / means).log(), 0)).sum();
  };
  if (!(deviance(likelihood.offset.array().exp()) > 30 + 2 * deviance(likelihood.offset))) {
    return {};
  }
  return "the counts grow far more slowly than exp of the offset, which is added to their log mean; if it is an "
         "exposure such as a time, write offset(log(exposure))";
}

}  // namespace hybridscan::detail::definition
