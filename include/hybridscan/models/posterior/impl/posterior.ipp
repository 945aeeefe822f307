#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <numbers>
#include <vector>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/models/posterior/continuous_draws.hpp>
#include <hybridscan/models/posterior/discrete_draws.hpp>
#include <hybridscan/models/posterior/posterior.hpp>
#include <hybridscan/models/posterior/replicates.hpp>
#include <hybridscan/models/posterior/row_probabilities.hpp>

namespace hybridscan::detail {

inline const Draws& require_draws(const Draws& draws) {
  require_at_least("the number of draws", draws.length() * draws.chains(), 1);
  return draws;
}

inline Etas finite_predictor(const Rows& rows, Index row, std::uint64_t seed) {
  Etas eta = rows.of_row(row, seed);
  if (!eta.mean.allFinite() || !eta.further.allFinite()) {
    refuse("row ", row + 1, " has a predictor that is not finite");
  }
  return eta;
}

/// With a set for every row, and weights that sum to 1 in each set. Those of a set with no weight are NaN.
inline Averaging normalized(Averaging averaging, const Rows& rows) {
  auto& [sets, weights] = averaging;
  const Index count = rows.eta.rows();
  sets = sets.empty() ? all_below(count) : sets;
  weights = entries_or(weights, count, 1);
  if (std::ssize(sets) != count || weights.size() != count || (count > 0 && std::ranges::min(sets) < 0)) {
    refuse("an average needs a set, counted from 0, and a weight for each of the ", count, " rows");
  }
  Eigen::VectorXd totals = Eigen::VectorXd::Zero(count > 0 ? std::ranges::max(sets) + 1 : 0);
  for (Index row = 0; row < count; ++row) {
    if (!(weights[row] >= 0 && weights[row] <= 1e100)) {
      refuse("a population must be from 0 to 1e100, but ", rows.named({row}), " has ", weights[row]);
    }
    totals[sets[static_cast<std::size_t>(row)]] += weights[row];
  }
  weights.array() /= totals(sets).array();
  return averaging;
}

HYBRIDSCAN_COMPILED_ONCE Posterior::Posterior(const Draws& draws, const AnyFamily& family, double skew)
    : draws_(&require_draws(draws)), response_(std::make_shared<const ContinuousDraws>(draws, family, skew)) {}

HYBRIDSCAN_COMPILED_ONCE Posterior::Posterior(const Draws& draws, const AnyDiscreteFamily& family, Index further)
    : draws_(&require_draws(draws)), response_(std::make_shared<const DiscreteDraws>(draws, family, further)) {}

HYBRIDSCAN_COMPILED_ONCE Predictions Posterior::predict(const Rows& rows, const PredictOptions& options) const {
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  const double tail = (1 - require_probability("level", options.level)) / 2;
  const RowProbabilities probabilities(*response_, rows, rows.eta.rows(), options.survival_at);
  const Eigen::VectorXd column = Eigen::VectorXd::Constant(rows.eta.rows(), not_a_number);
  const Eigen::MatrixXd table =
      Eigen::MatrixXd::Constant(probabilities.count() > 0 ? rows.eta.rows() : 0, probabilities.count(), not_a_number);
  Predictions out{column,
                  column,
                  column,
                  column,
                  column,
                  column,
                  table,
                  table,
                  table,
                  column,
                  rows.undetermined,
                  rows_without_mean(rows)};
  const auto describe = [&](Eigen::ArrayXd values, double& mean, double& lower, double& upper) {
    mean = values.mean();
    lower = select_quantile(values, tail);
    upper = select_quantile(values, 1 - tail);
  };
  const ResponseDraws::Simulator simulate =
      response_->simulator(Engine(options.seed), ResponseDraws::Repeats::enough_for_intervals);
  parallel_for(rows.eta.rows(), options.threads, [&](Index row, int /*worker*/) {
    const Etas eta = finite_predictor(rows, row, options.seed);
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
    const Eigen::ArrayXXd chances = probabilities.of_row(row, eta);
    for (Index k = 0; k < chances.cols(); ++k) {
      describe(chances.col(k), out.probabilities(row, k), out.probability_lower(row, k), out.probability_upper(row, k));
    }
  });
  out.mean(out.without_mean).setConstant(not_a_number);
  return out;
}

HYBRIDSCAN_COMPILED_ONCE PredictiveDraws Posterior::predictive_draws(const Rows& rows, DrawsOf what,
                                                                     const Averaging& averaging,
                                                                     const PredictOptions& options) const {
  constexpr Index batch = 64;
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  if (what != DrawsOf::fit && !options.survival_at.empty()) {
    refuse("`survival_at` gives probabilities, and no ",
           what == DrawsOf::observation ? "new observations" : "linear predictor");
  }
  const RowProbabilities probabilities(*response_, rows, rows.eta.rows(), options.survival_at);
  const bool gives_probabilities = what == DrawsOf::fit && probabilities.count() > 0;
  const Index width = gives_probabilities ? probabilities.count() : 1;
  const Index count = draws_->length() * draws_->chains();
  const auto draws_of_row = [&](Index row) -> Eigen::MatrixXd {
    const Etas eta = finite_predictor(rows, row, options.seed);
    if (is_in_sorted(rows.undetermined, row)) {
      return Eigen::MatrixXd::Constant(count, width, not_a_number);
    }
    if (what == DrawsOf::linear_predictor) {
      return eta.mean;
    }
    if (what == DrawsOf::observation) {
      const Engine rng(options.seed, 4 * static_cast<std::uint64_t>(row + 1));  // never a new level's stream
      return response_->simulator(rng, ResponseDraws::Repeats::one)(rows, row, eta);
    }
    return gives_probabilities ? probabilities.of_row(row, eta) : Eigen::ArrayXXd(response_->fits(rows, row, eta));
  };

  const auto [sets, weights] = normalized(averaging, rows);
  const Index columns = sets.empty() ? 0 : width * (std::ranges::max(sets) + 1);
  require_memory(24 * static_cast<double>(count) * static_cast<double>(columns),
                 text(count, " draws of ", columns, " predictions"), "ask for fewer rows, or for their averages");
  PredictiveDraws out{
      Eigen::MatrixXd::Constant(count, columns, not_a_number), rows.undetermined,
      gives_probabilities || what == DrawsOf::linear_predictor ? std::vector<Index>() : rows_without_mean(rows)};
  for (const Index set : sets) {
    out.values.middleCols(width * set, width).setZero();
  }
  // Rows are summed in their own order, so that the threads change no digit.
  std::vector<Eigen::MatrixXd> found(batch);
  for (Index first = 0; first < rows.eta.rows(); first += batch) {
    const Index size = std::min(batch, rows.eta.rows() - first);
    parallel_for(size, options.threads,
                 [&](Index i, int /*worker*/) { found[static_cast<std::size_t>(i)] = draws_of_row(first + i); });
    for (Index i = 0; i < size; ++i) {
      if (weights[first + i] != 0) {
        out.values.middleCols(width * sets[static_cast<std::size_t>(first + i)], width) +=
            weights[first + i] * found[static_cast<std::size_t>(i)];
      }
    }
  }
  return out;
}

HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd Posterior::log_likelihood(const Rows& rows, Index row) const {
  require_responses(rows);
  require_row(row, rows.rows());
  return response_->log_likelihoods(rows, row, rows.y[row], rows.of_row(row))
      .reshaped(draws_->length(), draws_->chains());
}

/// Under known errors, an effect that only this row has is integrated out: without the row, nothing would be left of
/// its posterior to reweight.
HYBRIDSCAN_COMPILED_ONCE Eigen::ArrayXd Posterior::log_likelihood_without(const Rows& rows, Index row) const {
  Etas eta = rows.of_row(row);
  const auto* discrete = dynamic_cast<const DiscreteDraws*>(response_.get());
  if (discrete == nullptr || !discrete->has_known_errors()) {
    return response_->log_likelihoods(rows, row, rows.y[row], eta);
  }
  const Eigen::ArrayXd variance = rows.eta.integrate_own_effects(row, eta.mean) + 1 / entry_or(rows.weights, row, 1);
  return -((rows.y[row] - eta.mean).square() / variance + (2 * std::numbers::pi * variance).log()) / 2;
}

HYBRIDSCAN_COMPILED_ONCE Loo Posterior::loo(const Rows& rows, int threads) const {
  require_responses(rows);
  const std::function<Eigen::MatrixXd(Index)> of_row = [&](Index row) -> Eigen::MatrixXd {
    return log_likelihood_without(rows, row).reshaped(draws_->length(), draws_->chains());
  };
  const bool counts_repeats = response_->kind() != ResponseKind::continuous;
  return psis_loo(rows.rows(), of_row, threads, counts_repeats ? rows.weights : Eigen::VectorXd());
}

HYBRIDSCAN_COMPILED_ONCE Eigen::VectorXd Posterior::fitted(const Rows& rows) const {
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  return response_->inverse_link(means_of(*draws_), rows.at_means());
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
  if (rows.rows_seen() < rows.rows()) {
    refuse("a predictive check would need to know how new rows are censored");
  }
  require_responses(rows);
  return check_against_replicates(*response_, rows, fitted(rows), threads);
}

/// An sd's posterior has a polynomial tail, under which exp of a new effect has an infinite mean.
HYBRIDSCAN_COMPILED_ONCE std::vector<Index> Posterior::rows_without_mean(const Rows& rows) const {
  std::vector<Index> found = all_below(response_->has_log_link() ? rows.eta.rows() : 0);
  std::erase_if(found, [&](Index row) { return !rows.eta.has_new_level(row); });
  return found;
}

HYBRIDSCAN_COMPILED_ONCE void Posterior::require_responses(const Rows& rows) const {
  if (rows.y.size() != rows.eta.rows()) {
    refuse("y must have ", rows.eta.rows(), " entries, but has ", rows.y.size());
  }
  definition::check_rows(rows, rows.eta.rows(), response_->kind());
  definition::check_discrete_response(rows, response_->kind(), response_->categories(), response_->has_hurdle());
}

}  // namespace hybridscan::detail
