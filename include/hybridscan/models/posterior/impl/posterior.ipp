#pragma once

#include <functional>
#include <memory>

#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/models/posterior/continuous_draws.hpp>
#include <hybridscan/models/posterior/discrete_draws.hpp>
#include <hybridscan/models/posterior/posterior.hpp>
#include <hybridscan/models/posterior/replicates.hpp>

namespace hybridscan::detail {

inline const Draws& require_draws(const Draws& draws) {
  require_at_least("the number of draws", draws.length() * draws.chains(), 1);
  return draws;
}

HYBRIDSCAN_COMPILED_ONCE Posterior::Posterior(const Draws& draws, const AnyFamily& family, double skew)
    : draws_(&require_draws(draws)), response_(std::make_shared<const ContinuousDraws>(draws, family, skew)) {}

HYBRIDSCAN_COMPILED_ONCE Posterior::Posterior(const Draws& draws, const AnyDiscreteFamily& family)
    : draws_(&require_draws(draws)), response_(std::make_shared<const DiscreteDraws>(draws, family)) {}

HYBRIDSCAN_COMPILED_ONCE Predictions Posterior::predict(const Rows& rows, const PredictOptions& options) const {
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  const double tail = (1 - require_probability("level", options.level)) / 2;
  const Index categories = response_->categories();
  const Eigen::VectorXd column = Eigen::VectorXd::Constant(rows.eta.rows(), not_a_number);
  const Eigen::MatrixXd table =
      Eigen::MatrixXd::Constant(categories > 0 ? rows.eta.rows() : 0, categories, not_a_number);
  Predictions out{column, column, column, column, column, column, table, table, table, column, rows.undetermined};
  const auto describe = [&](Eigen::ArrayXd values, double& mean, double& lower, double& upper) {
    mean = values.mean();
    lower = select_quantile(values, tail);
    upper = select_quantile(values, 1 - tail);
  };
  const ResponseDraws::Simulator simulate = response_->simulator(options.seed);
  parallel_for(rows.eta.rows(), options.threads, [&](Index row, int /*worker*/) {
    const Eigen::ArrayXd eta = rows.eta.of_row(row, options.seed);
    if (!eta.allFinite()) {
      refuse("row ", row + 1, " has a predictor that is not finite");
    }
    if (is_in_sorted(rows.undetermined, row)) {
      return;
    }
    Eigen::ArrayXd fits = response_->fits(rows, row, eta);
    describe(fits, out.mean[row], out.fit_lower[row], out.fit_upper[row]);
    out.fit_median[row] = select_quantile(fits, 0.5);
    Eigen::ArrayXd responses = simulate(rows, row, eta);
    out.new_median[row] = select_quantile(responses, 0.5);
    out.new_lower[row] = select_quantile(responses, tail);
    out.new_upper[row] = select_quantile(responses, 1 - tail);
    for (Index k = 0; k < categories; ++k) {
      describe(response_->log_likelihoods(rows, row, static_cast<double>(k + 1), eta).exp(), out.probabilities(row, k),
               out.probability_lower(row, k), out.probability_upper(row, k));
    }
  });
  // An sd's posterior has a polynomial tail, under which exp of a new effect has an infinite mean.
  for (Index row = 0; row < rows.eta.rows() && response_->has_log_link(); ++row) {
    if (rows.eta.has_new_level(row)) {
      out.without_mean.push_back(row);
      out.mean[row] = not_a_number;
    }
  }
  return out;
}

HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd Posterior::log_likelihood(const Rows& rows, Index row) const {
  require_responses(rows);
  require_row(row, rows.rows());
  return response_->log_likelihoods(rows, row, rows.y[row], rows.eta.of_row(row))
      .reshaped(draws_->length(), draws_->chains());
}

HYBRIDSCAN_COMPILED_ONCE Loo Posterior::loo(const Rows& rows, int threads) const {
  require_responses(rows);
  const std::function<Eigen::MatrixXd(Index)> of_row = [&](Index row) -> Eigen::MatrixXd {
    return response_->log_likelihoods(rows, row, rows.y[row], rows.eta.of_row(row))
        .reshaped(draws_->length(), draws_->chains());
  };
  const bool counts_repeats = response_->kind() != ResponseKind::continuous;
  return psis_loo(rows.rows(), of_row, threads, counts_repeats ? rows.weights : Eigen::VectorXd());
}

HYBRIDSCAN_COMPILED_ONCE Eigen::VectorXd Posterior::fitted(const Rows& rows) const {
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  Eigen::VectorXd means = Eigen::VectorXd::Zero(draws_->variables());
  const Index count = draws_->length() * draws_->chains();
  for (Index draw = 0; draw < count; ++draw) {
    means += values_of(*draws_, draw) / static_cast<double>(count);
  }
  return rows.eta.at(means, 0, rows.eta.rows()).unaryExpr(response_->inverse_link(means));
}

HYBRIDSCAN_COMPILED_ONCE Eigen::VectorXd Posterior::weights(const Rows& rows, int threads) const {
  const auto* continuous = dynamic_cast<const ContinuousDraws*>(response_.get());
  if (continuous == nullptr) {
    refuse("only a family with a sigma gives its rows weights");
  }
  require_responses(rows);
  return continuous->weights(rows, rows.eta, threads);
}

HYBRIDSCAN_COMPILED_ONCE PredictiveCheck Posterior::check(const Rows& rows, int threads) const {
  const auto* discrete = dynamic_cast<const DiscreteDraws*>(response_.get());
  if (discrete == nullptr) {
    refuse("only a discrete family has a predictive check");
  }
  require_responses(rows);
  return check_against_replicates(*draws_, *discrete, rows, rows.eta, fitted(rows), threads);
}

HYBRIDSCAN_COMPILED_ONCE void Posterior::require_responses(const Rows& rows) const {
  if (rows.y.size() != rows.eta.rows()) {
    refuse("y must have ", rows.eta.rows(), " entries, but has ", rows.y.size());
  }
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  definition::check_discrete_response(rows, response_->kind(), response_->categories());
}

}  // namespace hybridscan::detail
