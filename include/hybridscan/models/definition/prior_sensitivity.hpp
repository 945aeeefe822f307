#pragma once

// Whether a prior decides some variable, by scaling its power on the draws (Kallioinen, Paananen, Buerkner and Vehtari,
// 2023). If the prior p is raised to a power a, the mean of any f moves at a = 1 at the rate Cov(f, log p).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/definition/response_warnings.hpp>

namespace hybridscan::detail::definition {

/// The variable that some prior pulls the farthest. The draws and the summary must outlive it.
class PriorPulls {
 public:
  PriorPulls(const Draws& draws, const Summary& summary) : draws_(&draws), summary_(&summary) {}

  /// A thousand or so draws, evenly spaced.
  [[nodiscard]] Eigen::ArrayXd values(Index variable) const {
    const Index stride = std::max<Index>(1, draws_->length() * draws_->chains() / 1000);
    const Index each = draws_->length() / stride;
    return Eigen::ArrayXd::NullaryExpr(each * draws_->chains(),
                                       [&](Index i) { return draws_->chain(i / each)(variable, i % each * stride); });
  }

  /// f says whether the variable is above its median, so the rate is that of the median in posterior sds, however heavy
  /// the tails. Three Monte Carlo errors are allowed for.
  void measure(Index variable, const Eigen::ArrayXd& log_prior, const char* setting) {
    constexpr double least_pull = 0.8;
    const VariableSummary& row = summary_->rows()[static_cast<std::size_t>(variable)];
    const Eigen::ArrayXd sides = (values(variable) > row.q50).cast<double>() - 0.5;
    const Eigen::ArrayXd products = std::sqrt(2 * std::numbers::pi) * sides * (log_prior - log_prior.mean());
    const double pull = std::abs(products.mean());
    const double error =
        std::sqrt(products.square().mean() / std::min(row.ess_bulk, static_cast<double>(sides.size())));
    if (pull > std::max(largest_, least_pull + 3 * error)) {
      largest_ = pull;
      warning = text("the prior decides much of ", printable(row.name), ": it pulls it by about ", rounded(pull, 2),
                     " posterior sds against the data; compare a fit with another `", setting, "`");
    }
  }

  Warning warning;

 private:
  const Draws* draws_;
  const Summary* summary_;
  double largest_ = 0;
};

/// The log density of the unshrunk coefficients' prior, in each of the draws that `pulls` takes. It leaves out an
/// ordered family's cuts, but for the middle one.
inline Eigen::ArrayXd log_prior_of_coefficients(const Definition& model, const Draws& draws, const PriorPulls& pulls) {
  const PredictorPrior& prior = model.prior.predictor;
  const std::vector<Index>& kept = model.predictor.kept;
  const Index intercept = model.predictor.span.intercept;
  Eigen::MatrixXd shifts = (-prior.mean).replicate(1, pulls.values(0).size());
  for (Index variable = 0; variable < std::ssize(kept); ++variable) {
    const Index column = kept[static_cast<std::size_t>(variable)];
    const Eigen::RowVectorXd values = pulls.values(variable).transpose();
    if (const auto place = std::ranges::find(prior.unshrunk, column); place != prior.unshrunk.end()) {
      shifts.row(place - prior.unshrunk.begin()) += values;
    }
    if (intercept >= 0) {
      shifts.row(intercept) += prior.centres[column] * values;
    }
  }
  if (model.likelihood.categories() > 0) {
    shifts.row(intercept) -=
        pulls.values(draws.index_of(text("cut[", model.prior.middle_cut + 1, "]"))).matrix().transpose();
  }
  Eigen::MatrixXd rows = large_product(prior.root, shifts);
  if (prior.kind == PriorKind::conjugate) {
    rows.array().rowwise() *= pulls.values(draws.index_of("sigma2")).rsqrt().transpose();
  }
  const PriorRows density(prior, 2);
  return Eigen::ArrayXd::NullaryExpr(rows.cols(), [&](Index i) { return density.log_density_of_top(rows.col(i)); });
}

/// For the priors of the unshrunk coefficients, of sigma and of each sd, and for any that is stated. Separation has a
/// warning of its own.
inline Warning prior_sensitivity_warning(const Definition& model, const Draws& draws, const Summary& summary) {
  constexpr Index fewest_draws = 100;
  if (draws.length() < fewest_draws) {
    return {};
  }
  PriorPulls pulls(draws, summary);
  const PredictorPrior& prior = model.prior.predictor;
  if (prior.kind != PriorKind::flat && !prior.unshrunk.empty() && !separation_in(model, model.pilot)) {
    const Eigen::ArrayXd log_prior = log_prior_of_coefficients(model, draws, pulls);
    for (Index variable = 0; variable < std::ssize(model.predictor.kept); ++variable) {
      if (is_in_sorted(prior.unshrunk, model.predictor.kept[static_cast<std::size_t>(variable)])) {
        pulls.measure(variable, log_prior, draws.names().front() == "mu" ? "mu_sd" : model.coefficient_setting());
      }
    }
  }
  const auto measure_gamma = [&](Index variable, double power, double shape, double rate, const char* setting) {
    const Eigen::ArrayXd precisions = pulls.values(variable).pow(power);
    pulls.measure(variable, shape * precisions.log() - rate * precisions, setting);
  };
  const auto measure_stated = [&](Index variable, const StatedLaw& law) {
    pulls.measure(variable,
                  pulls.values(variable).unaryExpr([&](double x) { return law.log_density_of_log(std::log(x)); }),
                  "priors");
  };
  if (model.stated.shape) {
    measure_stated(draws.index_of(model.likelihood.shape.value().name), *model.stated.shape);
  }
  if (model.stated.sigma) {
    measure_stated(draws.index_of("sigma"), *model.stated.sigma);
  } else if (const bool is_variance = model.settings.reports_variance; model.prior.sigma2_scale > 0) {
    measure_gamma(draws.index_of(is_variance ? "sigma2" : "sigma"), is_variance ? -1 : -2, model.prior.sigma2_shape,
                  model.prior.sigma2_scale, "sigma2_scale");
  }
  for (std::size_t i = 0; i < prior.terms.size(); ++i) {
    const TermPrior& term = prior.terms[i];
    for (Index k = 0; k < model.predictor.terms[i].width() && term.centres.size() == 0; ++k) {
      const Index sd = draws.index_of(text("sd[", model.predictor.terms[i].effect_name(k), "]"));
      if (const StatedLaw* law = model.stated.sd(i, k)) {
        measure_stated(sd, *law);
      } else if (term.sd_scales.size() == 0) {
        measure_gamma(sd, -2, term.shape, term.rate, "group_rate");
      } else {
        pulls.measure(sd, -1.5 * ((pulls.values(sd) / term.sd_scales[k]).square() / 2).log1p(),
                      model.predictor.terms[i].is_smooth() || model.settings.further ? "priors" : "group_scale");
      }
    }
  }
  return pulls.warning;
}

}  // namespace hybridscan::detail::definition
