#pragma once

// The warnings that need the posterior's summary, whichever sampler made it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/detail/text_table.hpp>
#include <hybridscan/models/definition/response_warnings.hpp>
#include <hybridscan/models/families/detail/zero_truncated.hpp>

namespace hybridscan::detail::definition {

/// X beta + Z u at the posterior means or medians.
inline Eigen::VectorXd fit_at(const Definition& model, const Summary& summary, double VariableSummary::*centre) {
  Eigen::VectorXd fit = Eigen::VectorXd::Zero(model.rows());
  auto variable = summary.rows().begin();
  for (const Index column : model.predictor.kept) {
    fit += (*variable++).*centre * model.predictor.x.col(column);
  }
  for (const Term& term : model.predictor.terms) {
    Eigen::VectorXd effects(std::ssize(term.levels));
    for (Index k = 0; k < term.width(); ++k) {
      std::generate(effects.begin(), effects.end(), [&] { return (*variable++).*centre; });
      fit += term.z_of(k) * effects;
    }
  }
  return fit;
}

/// For a few rows that make the fitted errors at least twice as large as the others show them.
inline Warning gross_row_warning(const Definition& model, const Summary& summary) {
  const Likelihood& likelihood = model.likelihood;
  if (!likelihood.has_residuals()) {
    return {};
  }
  const double sigma = model.settings.reports_variance ? std::sqrt(summary["sigma2"].q50) : summary["sigma"].q50;
  if (!(sigma > 0)) {
    return {};
  }
  const AnyFamily& family = likelihood.errors.value();
  const double fitted_error =
      sigma * family::typical_error(likelihood.shape ? family.with_shape(summary[likelihood.shape->name].q50) : family);
  const Eigen::VectorXd residuals =
      (likelihood.response - fit_at(model, summary, &VariableSummary::q50)).cwiseProduct(likelihood.root_weights);
  const double centre = median_of(residuals);
  const double usual = median_distance(residuals, centre);
  std::vector<Index> gross = all_below(fitted_error > 2 * usual ? model.rows() : 0);
  std::erase_if(gross,
                [&](Index row) { return std::abs(residuals[row] - centre) <= std::max(12 * usual, 4 * fitted_error); });
  return gross.empty() ? Warning() : too_many_outliers(likelihood, gross);
}

/// For each of the span's columns, how many times the others multiply the variance of its coefficient.
inline Eigen::VectorXd variance_inflation(const Span& span) {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(span.size(), span.size());
  const Eigen::MatrixXd gram = span.fitted_root.transpose() * span.fitted_root + 1e-12 * identity;
  return gram.ldlt().solve(identity).diagonal();
}

/// The shrunk coefficients whose posterior means lie far from the unshrunk fit. The user asked for shrinkage, so where
/// the data choose its strength only a move beyond chance counts. Half a standard error is enough where they do not,
/// or where other columns nearly determine the column, since the prior then depends on how the columns are written.
inline std::vector<Shift> shifts_by_shrinkage(const Definition& model, const Summary& summary) {
  constexpr double nearly_determined = 100;
  const Predictor& predictor = model.predictor;
  std::vector<Eigen::MatrixXd> covariances;
  for (const Term& term : predictor.terms) {
    Eigen::VectorXd sds(term.width());
    for (Index k = 0; k < term.width(); ++k) {
      sds[k] = summary[text("sd[", term.effect_name(k), "]")].q50;
    }
    covariances.emplace_back(sds.cwiseAbs2().asDiagonal());
  }
  const UnshrunkFits fits(model, std::move(covariances));
  const auto fit = fits.fit(Eigen::ArrayXd::Ones(model.rows()), model.pilot.params);
  if (!fit) {
    return {};
  }
  Eigen::VectorXd inflation = Eigen::VectorXd::Zero(predictor.x.cols());
  inflation(fits.span().columns) = variance_inflation(fits.span());
  const bool is_fixed = !model.shrinkage.global().log_density;
  std::vector<Shift> shifts;
  for (std::size_t i = 0; i < predictor.kept.size(); ++i) {
    const Index j = predictor.kept[i];
    const VariableSummary& posterior = summary.rows()[i];
    const Shift shift{j, fit->params.beta[j], posterior.mean, fit->errors[j]};
    const bool is_doubtful = (is_fixed || inflation[j] > nearly_determined) &&
                             !std::ranges::binary_search(fits.span().dependent, j) &&
                             shift.size() > 0.5 + posterior.mcse_mean / shift.error;
    if (std::ranges::binary_search(predictor.shrunk, j) &&
        (is_doubtful || shift.is_beyond_chance(std::ssize(predictor.kept), model.rows()))) {
      shifts.push_back(shift);
    }
  }
  return shifts;
}

inline Warning shrinkage_warning(const Definition& model, const Summary& summary) {
  constexpr std::size_t most_named = 8;
  constexpr std::size_t most_columns = 500;
  if (model.predictor.shrunk.empty() || model.predictor.kept.size() > most_columns ||
      !UnshrunkFits::is_affordable(model, 2, 2e9)) {
    return {};
  }
  std::vector<Shift> shifts = shifts_by_shrinkage(model, summary);
  if (shifts.empty()) {
    return {};
  }
  std::ranges::stable_sort(shifts, std::greater(), &Shift::size);
  std::string list;
  for (std::size_t i = 0; i < std::min(shifts.size(), most_named); ++i) {
    const Shift& shift = shifts[i];
    list += text(i == 0 ? "" : ", ", listed(model.predictor.names_of({shift.column})), " from ",
                 rounded_beside(shift.from, 10 * shift.error), " to ", rounded_beside(shift.to, 10 * shift.error));
  }
  return text(
      "shrinkage moved ", list, shifts.size() > most_named ? text(" and ", shifts.size() - most_named, " more") : "",
      ": up to ", rounded(shifts.front().size(), 2),
      " standard errors from an unshrunk fit that the data determine well. To estimate an effect rather than to "
      "predict, leave its term unshrunk (`unshrunk`)");
}

/// A negative binomial that is cut at 0 tends to the logarithmic distribution as its mean falls and its dispersion
/// grows, and the likelihood is flat along that ridge.
inline Warning ridge_warning(const Definition& model, const Summary& summary) {
  constexpr double nearly_logarithmic = 50;
  const Likelihood& likelihood = model.likelihood;
  if (!likelihood.responses || likelihood.responses->family.target<ZeroTruncated>() == nullptr || !likelihood.shape ||
      !(summary[likelihood.shape->name].q95 > nearly_logarithmic)) {
    return {};
  }
  return "the positive counts suit an ever smaller mean with an ever larger dispersion, so the prior decides the "
         "intercept and the dispersion; the slopes and the predictions do not depend on that";
}

/// From Pearson's statistic at the posterior means. It allows nothing for the effects' share of the fit, and so errs
/// towards silence.
inline Warning overdispersion_warning(const Definition& model, const Summary& summary) {
  const Likelihood& likelihood = model.likelihood;
  if (!likelihood.responses || !likelihood.responses->family.variance(0) || likelihood.counts_only_events()) {
    return {};
  }
  const AnyDiscreteFamily& family = likelihood.responses->family;
  const Eigen::VectorXd eta = fit_at(model, summary, &VariableSummary::mean) - likelihood.response;
  double statistic = 0;
  double count = 0;
  double noise = 0;
  for (Index row = 0; row < model.rows(); ++row) {
    const double trials = entry_or(likelihood.trials, row, 1);
    const double variance = trials * family.variance(eta[row]).value_or(0);
    if (variance > 0.02 && (trials > 1 || likelihood.kind == ResponseKind::count)) {
      const double repeats = entry_or(likelihood.weights, row, 1);
      statistic += repeats * std::pow(likelihood.y[row] - trials * family.mean(eta[row]), 2) / variance;
      count += repeats;
      noise += repeats * (2 + 1 / variance);
    }
  }
  const double freedom = std::max(count / 2, count - static_cast<double>(model.predictor.unshrunk.size()));
  if (!(statistic > 1.2 * freedom && statistic > freedom + 3.5 * std::sqrt(noise))) {
    return {};
  }
  return text("the counts are overdispersed: they vary ", rounded(statistic / freedom, 2),
              " times as much as this family allows, so the intervals are too narrow; ",
              likelihood.kind == ResponseKind::count ? "use `family = negative-binomial`"
                                                     : "use `family = beta-binomial`, or give each row an effect of "
                                                       "its own, as in (1 | row) with a column that numbers the rows");
}

}  // namespace hybridscan::detail::definition
