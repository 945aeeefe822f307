#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <type_traits>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/models/glmm/detail/discrete/replicates.hpp>
#include <hybridscan/models/glmm/detail/observations_of.hpp>
#include <hybridscan/models/glmm/detail/row_terms.hpp>

namespace hybridscan {

/// What follows from a Glmm's draws for some rows, old or new. Glmm::posterior() gives one; construct it yourself for
/// stored draws. Levels are matched to the fit's by name, and a new one gets fresh effects in every draw.
/// The draws must outlive this.
template <GlmmFamily Family>
class GlmmPosterior {
  using Terms = detail::glmm::RowTerms;
  static constexpr bool is_discrete = DiscreteFamily<Family>;
  using Response = std::conditional_t<is_discrete, detail::DiscreteDraws, detail::ResponseDraws<Family>>;

 public:
  GlmmPosterior(const Draws& draws, Family family, GlmmLayout layout = {})
      : response_(response_of(draws, std::move(family), layout)), layout_(std::move(layout)) {}
  GlmmPosterior(Draws&& draws, Family family, GlmmLayout layout = {}) = delete;

  /// On the response's scale, which for a binomial family is the share of the trials that succeed.
  [[nodiscard]] Predictions predict(const GlmmData& data, const PredictOptions& options = {}) const {
    const auto of_row = predictor(terms_of(data), options.seed);
    if constexpr (is_discrete) {
      return response_.predict(data.x.rows(), of_row, data.trials, options);
    } else {
      return response_.predict(data.x.rows(), of_row, options, data.weights);
    }
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain. Where weights
  /// count repeats, it is that of one repeat.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const GlmmData& data, Eigen::Index row) const {
    return log_likelihood(data, predictor(terms_with_response(data), 1), row);
  }

  /// Where weights count repeats, it leaves out one repeat at a time.
  [[nodiscard]] Loo loo(const GlmmData& data, int threads = 0) const {
    const auto of_row = predictor(terms_with_response(data), 1);
    const std::function<Eigen::MatrixXd(Eigen::Index)> likelihood = [&](Eigen::Index row) {
      return log_likelihood(data, of_row, row);
    };
    return psis_loo(data.y.size(), likelihood, threads, is_discrete ? data.weights : Eigen::VectorXd());
  }

  /// Each row's linear predictor at the posterior means, on the response's scale.
  [[nodiscard]] Eigen::VectorXd fitted(const GlmmData& data) const {
    const Draws& draws = response_.draws();
    Eigen::VectorXd means = Eigen::VectorXd::Zero(draws.variables());
    for (Eigen::Index chain = 0; chain < draws.chains(); ++chain) {
      for (Eigen::Index draw = 0; draw < draws.length(); ++draw) {
        means += draws.chain(chain).col(draw) / static_cast<double>(draws.length() * draws.chains());
      }
    }
    const Eigen::ArrayXd etas = terms_of(data).at(means.data(), 0, data.x.rows());
    if constexpr (is_discrete) {
      const AnyDiscreteFamily family = response_.with_cuts_of(means.data());
      return etas.unaryExpr([&](double eta) { return family.mean(eta); });
    } else {
      return etas.unaryExpr([&](double eta) { return detail::family::untransform(response_.family(), eta); });
    }
  }

  /// Each row's weight exp(E log z). Outliers have small weights. A censored row counts by how far the fit lies on the
  /// wrong side of its bound.
  [[nodiscard]] Eigen::VectorXd weights(const GlmmData& data, int threads = 0) const requires(!is_discrete) {
    const auto error_of = [&](Eigen::Index row, double residual) {
      const auto side = static_cast<double>(detail::censoring_of(data.censoring, row));
      return side * residual < 0 ? 0 : residual * std::sqrt(detail::entry_or(data.weights, row, 1));
    };
    return response_.weights(data.y, predictors(terms_with_response(data)), threads, error_of);
  }

  /// For the report.
  [[nodiscard]] PredictiveCheck check(const GlmmData& data, int threads = 0) const requires is_discrete {
    const auto of_draw = predictors(terms_with_response(data));
    return detail::glmm::check_against_replicates(response_, data, of_draw, fitted(data), threads);
  }

 private:
  static Response response_of(const Draws& draws, Family family, [[maybe_unused]] const GlmmLayout& layout) {
    if constexpr (is_discrete) {
      return {draws, std::move(family)};
    } else {
      return {draws, std::move(family), detail::pooled(draws, draws.index_of("sigma")), layout.skew};
    }
  }

  [[nodiscard]] Terms terms_of(const GlmmData& data) const {
    if constexpr (is_discrete) {
      detail::definition::check_rows(detail::glmm::observations_of(data), data.x.rows(), response_.family().kind());
    } else {
      detail::definition::check_rows(detail::glmm::observations_of(data), data.x.rows(), ResponseKind::continuous);
    }
    return {response_.draws(), layout_, data};
  }

  [[nodiscard]] Terms terms_with_response(const GlmmData& data) const {
    if (data.y.size() != data.x.rows()) {
      detail::refuse("y must have ", data.x.rows(), " entries, but has ", data.y.size());
    }
    Terms terms = terms_of(data);
    if constexpr (is_discrete) {
      detail::definition::check_discrete_response(detail::glmm::observations_of(data), response_.family().kind(),
                                                  response_.categories());
    }
    return terms;
  }

  [[nodiscard]] Eigen::MatrixXd log_likelihood(const GlmmData& data, const detail::PredictorOfRow& of_row,
                                               Eigen::Index row) const {
    using detail::entry_or;
    detail::require_row(row, data.y.size());
    if constexpr (is_discrete) {
      const Eigen::ArrayXd values =
          response_.log_probabilities(data.y[row], entry_or(data.trials, row, 1), of_row(row));
      return Eigen::MatrixXd::Map(values.data(), response_.draws().length(), response_.draws().chains());
    } else {
      return response_.log_likelihood(data.y, of_row, row, entry_or(data.weights, row, 1),
                                      static_cast<double>(detail::censoring_of(data.censoring, row)));
    }
  }

  static detail::PredictorOfRow predictor(Terms terms, std::uint64_t seed) {
    return [held = std::move(terms), seed](Eigen::Index row) { return held.of_row(row, seed); };
  }

  static detail::PredictorsOfDraw predictors(Terms terms) {
    return [held = std::move(terms)](const double* values, Eigen::Index first, Eigen::Index count) {
      return held.at(values, first, count);
    };
  }

  Response response_;
  GlmmLayout layout_;
};

}  // namespace hybridscan
