#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/glmm/detail/fitted_predictor.hpp>
#include <hybridscan/models/glmm/detail/observations_of.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/posterior/posterior.hpp>

namespace hybridscan {

/// What follows from a bundled model's draws for some rows, old or new. Glmm::posterior() gives one; construct it
/// yourself for stored draws. Levels are matched to the fit's by name, and a new one gets fresh effects in every draw.
/// The draws must outlive this.
class GlmmPosterior {
 public:
  template <ErrorDistribution Family>
  GlmmPosterior(const Draws& draws, const Family& family, const GlmmLayout& layout = {})
      : predictors_(detail::glmm::FittedPredictor::all_of(draws, layout)), posterior_(draws, family, layout.skew) {}
  template <DiscreteFamily Family>
  GlmmPosterior(const Draws& draws, const Family& family, const GlmmLayout& layout = {})
      : predictors_(detail::glmm::FittedPredictor::all_of(draws, layout)),
        posterior_(predictors_[0].draws(), family, std::ssize(layout.further)) {
    if (AnyDiscreteFamily(family).further().size() > layout.further.size()) {
      detail::refuse("a family with further predictors needs its model's layout()");
    }
  }
  template <GlmmFamily Family>
  GlmmPosterior(Draws&& draws, const Family& family, const GlmmLayout& layout = {}) = delete;

  /// On the response's scale, which for a binomial family is the share of the trials that succeed.
  [[nodiscard]] Predictions predict(const GlmmData& data, const PredictOptions& options = {}) const {
    return posterior_.predict(new_rows_of(data, options), options);
  }

  /// Joint draws for all rows, or for their averages. Rows of one new level share its effects.
  [[nodiscard]] PredictiveDraws predictive_draws(const GlmmData& data, DrawsOf what = DrawsOf::fit,
                                                 const Averaging& averaging = {},
                                                 const PredictOptions& options = {}) const {
    return posterior_.predictive_draws(new_rows_of(data, options), what, averaging, options);
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain. Where weights
  /// count repeats, it is that of one repeat.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const GlmmData& data, Eigen::Index row) const {
    return posterior_.log_likelihood(rows_of(data), row);
  }

  /// Where weights count repeats, it leaves out one repeat at a time.
  [[nodiscard]] Loo loo(const GlmmData& data, int threads = 0) const { return posterior_.loo(rows_of(data), threads); }

  /// Each row's linear predictor at the posterior means, on the response's scale.
  [[nodiscard]] Eigen::VectorXd fitted(const GlmmData& data) const { return posterior_.fitted(rows_of(data)); }

  /// For a family with a sigma: each row's weight exp(E log z). Outliers have small weights. A censored row counts by
  /// how far the fit lies on the wrong side of its bound.
  [[nodiscard]] Eigen::VectorXd weights(const GlmmData& data, int threads = 0) const {
    return posterior_.weights(rows_of(data), threads);
  }

  /// For the report, if no row is censored.
  [[nodiscard]] PredictiveCheck check(const GlmmData& data, int threads = 0) const {
    return posterior_.check(rows_of(data), threads);
  }

 private:
  /// Calls use(predictor, its columns) for each. The categories of a multinomial logit all have the first's.
  template <class Use>
  void for_each_predictor(const GlmmData& data, const Use& use) const {
    for (std::size_t k = 0; k < predictors_.size(); ++k) {
      if (k == 0 || !predictors_[0].name().empty()) {
        use(predictors_[k], data);
      } else {
        use(predictors_[k], detail::find_named(data.further, predictors_[k].name(), "entry of GlmmData::further for"));
      }
    }
  }

  [[nodiscard]] detail::Rows rows_of(const GlmmData& data, bool typical_group = false) const {
    std::vector<detail::LinearPredictors> all;
    for_each_predictor(data, [&](const auto& predictor, const auto& columns) {
      all.push_back(predictor.eta_of(columns, data.x.rows(), typical_group));
    });
    return {detail::glmm::observations_of(data),
            std::move(all[0]),
            {std::make_move_iterator(all.begin() + 1), std::make_move_iterator(all.end())}};
  }

  [[nodiscard]] detail::Rows new_rows_of(const GlmmData& data, const PredictOptions& options) const {
    detail::Rows rows = rows_of(data, options.typical_group);
    for_each_predictor(data, [&](const auto& predictor, const auto& columns) {
      std::ranges::copy(predictor.undetermined_rows(columns.x), std::back_inserter(rows.undetermined));
    });
    detail::sort_distinct(rows.undetermined);
    return rows;
  }

  std::vector<detail::glmm::FittedPredictor> predictors_;
  detail::Posterior posterior_;
};

}  // namespace hybridscan
