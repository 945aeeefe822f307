#pragma once

#include <cstdint>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/models/glmm/detail/row_terms.hpp>

namespace hybridscan {

/// What follows from a Glmm's draws for some rows, old or new. Glmm::posterior() gives one; construct it yourself for
/// stored draws. Levels are matched to the fit's by name, and a new one gets fresh effects in every draw.
/// The draws must outlive this.
template <ErrorDistribution Family>
class GlmmPosterior {
  using Terms = detail::glmm::RowTerms<Eigen::ArrayXd>;

 public:
  GlmmPosterior(const Draws& draws, Family family, GlmmLayout layout = {})
      : response_(draws, std::move(family), detail::pooled(draws, draws.index_of("sigma")), layout.skew),
        layout_(std::move(layout)) {}
  GlmmPosterior(Draws&& draws, Family family, GlmmLayout layout = {}) = delete;

  /// On the response's scale.
  [[nodiscard]] Predictions predict(const GlmmData& data, const PredictOptions& options = {}) const {
    return response_.predict(data.x.rows(), predictor({response_.draws(), layout_, data}, options.seed), options);
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const GlmmData& data, Eigen::Index row) const {
    return response_.log_likelihood(data.y, predictor(terms_with_response(data), 1), row);
  }

  [[nodiscard]] Loo loo(const GlmmData& data, int threads = 0) const {
    return response_.loo(data.y, predictor(terms_with_response(data), 1), threads);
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
    return Terms(draws, layout_, data).at(means.data(), 0, data.x.rows()).unaryExpr([&](double eta) {
      return detail::family::untransform(response_.family(), eta);
    });
  }

  /// Each row's weight exp(E log z). Outliers have small weights.
  [[nodiscard]] Eigen::VectorXd weights(const GlmmData& data, int threads = 0) const {
    const Terms terms = terms_with_response(data);
    const auto predictors = [&](const double* values, Eigen::Index first, Eigen::Index count) {
      return terms.at(values, first, count);
    };
    return response_.weights(data.y, predictors, threads);
  }

 private:
  [[nodiscard]] Terms terms_with_response(const GlmmData& data) const {
    if (data.y.size() != data.x.rows()) {
      detail::refuse("y must have ", data.x.rows(), " entries, but has ", data.y.size());
    }
    return {response_.draws(), layout_, data};
  }

  static detail::PredictorOfRow predictor(Terms terms, std::uint64_t seed) {
    return [held = std::move(terms), seed](Eigen::Index row) { return held.of_row(row, seed); };
  }

  detail::ResponseDraws<Family> response_;
  GlmmLayout layout_;
};

}  // namespace hybridscan
