#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/models/glmm/detail/row_terms.hpp>

namespace hybridscan {

/// What follows from a Glmm's draws for some rows, old or new. Glmm::posterior() gives one; construct it yourself for
/// stored draws. Levels are matched to the fit's by name, and a new one gets fresh effects in every draw.
/// The draws must outlive this.
template <ErrorDistribution Family>
class GlmmPosterior {
  using Array = detail::Late<Eigen::ArrayXd, Family>;
  using Terms = detail::glmm::RowTerms<Array>;

 public:
  GlmmPosterior(const Draws& draws, Family family, GlmmLayout layout = {})
      : draws_(&draws),
        family_(std::move(family)),
        layout_(std::move(layout)),
        sigma_(detail::pooled(draws, draws.index_of("sigma"))) {
    detail::require_at_least("the number of draws", sigma_.size(), 1);
    if (const auto shape = detail::family::estimated_shape(family_)) {
      for (const double value : detail::pooled(draws, draws.index_of(shape->name))) {
        families_.push_back(detail::family::with_shape(family_, value));
      }
    }
  }
  GlmmPosterior(Draws&& draws, Family family, GlmmLayout layout = {}) = delete;

  /// On the response's scale.
  [[nodiscard]] Predictions predict(const GlmmData& data, const PredictOptions& options = {}) const {
    const Terms terms(*draws_, layout_, data);
    Engine rng(options.seed);
    Array noise(detail::noise_count(*draws_));
    for (Eigen::Index i = 0; i < noise.size(); ++i) {
      noise[i] = sigma_[i % sigma_.size()] * detail::family::draw_error(family_at(i % sigma_.size()), rng);
    }
    const auto respond = [&](Array& fit, Array& observed) {
      for (Eigen::Index draw = 0; draw < fit.size(); ++draw) {
        fit[draw] = detail::family::fitted(family_at(draw), fit[draw], sigma_[draw]);
      }
      for (double& value : observed) {
        value = detail::family::untransform(family_, value);
      }
    };
    return detail::predict_rows(
        data.x.rows(), noise, options, [&](Eigen::Index row) { return terms.of_row(row, options.seed); }, respond);
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const GlmmData& data, Eigen::Index row) const {
    return log_likelihood(terms_with_response(data), data, row);
  }

  [[nodiscard]] Loo loo(const GlmmData& data, int threads = 0) const {
    const Terms terms = terms_with_response(data);
    return psis_loo(
        data.y.size(), [&](Eigen::Index row) { return log_likelihood(terms, data, row); }, threads);
  }

  /// Each row's linear predictor at the posterior means, on the response's scale.
  [[nodiscard]] Eigen::VectorXd fitted(const GlmmData& data) const {
    Array means = Array::Zero(draws_->variables());
    for (Eigen::Index chain = 0; chain < draws_->chains(); ++chain) {
      for (Eigen::Index draw = 0; draw < draws_->length(); ++draw) {
        means += draws_->chain(chain).col(draw).array() / static_cast<double>(sigma_.size());
      }
    }
    return Terms(*draws_, layout_, data).at(means).unaryExpr([&](double eta) {
      return detail::family::untransform(family_, eta);
    });
  }

  /// Each row's weight exp(E log z), over up to 2,000 evenly spaced draws. Outliers have small weights.
  [[nodiscard]] Eigen::VectorXd weights(const GlmmData& data) const {
    const Terms terms = terms_with_response(data);
    const Eigen::Index rows = data.y.size();
    const Eigen::Index used = std::min(sigma_.size(), std::clamp<Eigen::Index>(5'000'000 / (rows + 1), 100, 2000));
    const Array response = data.y.unaryExpr([&](double y) { return detail::family::transform(family_, y); });
    Engine rng(0);
    Array z = Array::NullaryExpr(rows, [&] { return family_.draw_mixing(rng); });
    Array total = Array::Zero(rows);
    for (Eigen::Index i = 0; i < used; ++i) {
      const Eigen::Index draw = i * sigma_.size() / used;
      const Array residuals = response - terms.at(draws_->chain(draw / draws_->length()).col(draw % draws_->length()));
      detail::family::draw_weights(family_at(draw), residuals.data(), sigma_[draw] * sigma_[draw],
                                   {z.data(), static_cast<std::size_t>(rows)}, rng);
      total += z.log();
    }
    return (total / static_cast<double>(used)).exp();
  }

 private:
  [[nodiscard]] const Family& family_at(Eigen::Index draw) const {
    return families_.empty() ? family_ : families_[static_cast<std::size_t>(draw)];
  }

  [[nodiscard]] Terms terms_with_response(const GlmmData& data) const {
    if (data.y.size() != data.x.rows()) {
      detail::refuse("y must have ", data.x.rows(), " entries, but has ", data.y.size());
    }
    return {*draws_, layout_, data};
  }

  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Terms& terms, const GlmmData& data, Eigen::Index row) const {
    detail::require_row(row, data.y.size());
    Array values = (detail::family::transform(family_, data.y[row]) - terms.of_row(row, 1)) / sigma_;
    for (Eigen::Index draw = 0; draw < values.size(); ++draw) {
      values[draw] = detail::family::log_density(family_at(draw), values[draw]) - std::log(sigma_[draw]);
    }
    values += detail::family::log_jacobian(family_, data.y[row]);
    return values.reshaped(draws_->length(), draws_->chains());
  }

  const detail::Late<Draws, Family>* draws_;
  Family family_;
  GlmmLayout layout_;
  Array sigma_;
  /// For each draw, if the family has a parameter of its own.
  std::vector<Family> families_;
};

}  // namespace hybridscan
