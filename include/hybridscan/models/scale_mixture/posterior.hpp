#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <Eigen/Core>
#include <boost/math/special_functions/digamma.hpp>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/models/predictions.hpp>
#include <hybridscan/models/scale_mixture/detail/marginal.hpp>

namespace hybridscan {

/// What follows from the draws of a RobustRegression or a StudentTLocation, given the errors that it was fitted with.
/// For the location model X is a column of ones. The draws must outlive this.
template <ErrorDistribution Errors = StudentT>
class RegressionPosterior {
  using Array = detail::Late<Eigen::ArrayXd, Errors>;
  using Vector = detail::Late<Eigen::VectorXd, Errors>;

 public:
  explicit RegressionPosterior(const Draws& draws, Errors errors = {}, double skew = 0)
      : draws_(&draws),
        errors_(std::move(errors)),
        skew_(detail::require_finite("skew", skew)),
        coefficients_(draws.index_of("sigma2")),
        sigma_(detail::pooled(draws, coefficients_).sqrt()),
        nu_(detail::regression::estimates_nu(errors_) ? detail::pooled(draws, draws.index_of("nu")) : sigma_) {
    detail::require_at_least("the number of draws", sigma_.size(), 1);
  }
  explicit RegressionPosterior(Draws&& draws, Errors errors = {}, double skew = 0) = delete;

  [[nodiscard]] Predictions predict(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                    const PredictOptions& options = {}) const {
    require_fit(x, x.rows());
    Engine rng(options.seed);
    Array noise(detail::noise_count(*draws_));
    for (Eigen::Index i = 0; i < noise.size(); ++i) {
      const Eigen::Index draw = i % sigma_.size();
      const double error = detail::standard_normal(rng) / std::sqrt(errors_at(draw).draw_mixing(rng));
      noise[i] = sigma_[draw] * (skew_ == 0 || detail::standard_normal(rng) < skew_ * error ? error : -error);
    }
    return detail::predict_rows(x.rows(), noise, options,
                                [&](Eigen::Index row) { return detail::linear_predictor(*draws_, x.row(row)); });
  }

  /// One row's log-likelihood under every draw, with a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                               const Eigen::Ref<const Eigen::VectorXd>& y, Eigen::Index row) const {
    require_fit(x, y.size());
    detail::require_row(row, y.size());
    Array values = (y[row] - detail::linear_predictor(*draws_, x.row(row))) / sigma_;
    for (Eigen::Index draw = 0; draw < values.size(); ++draw) {
      const double tilt = skew_ == 0 ? 0 : std::numbers::ln2 + detail::log_normal_cdf(skew_ * values[draw]);
      values[draw] = errors_at(draw).log_density(values[draw]) + tilt - std::log(sigma_[draw]);
    }
    return values.reshaped(draws_->length(), draws_->chains());
  }

  [[nodiscard]] Loo loo(const Eigen::Ref<const Eigen::MatrixXd>& x, const Eigen::Ref<const Eigen::VectorXd>& y,
                        int threads = 0) const {
    return psis_loo(
        y.size(), [&](Eigen::Index row) { return log_likelihood(x, y, row); }, threads);
  }

  /// Each row's weight exp(E log z); the plain mean is infinite under Laplace errors. Outliers have small weights.
  /// It averages over evenly spaced draws: 4,000, or as few as 100 for many rows.
  [[nodiscard]] Eigen::VectorXd weights(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                        const Eigen::Ref<const Eigen::VectorXd>& y, int threads = 0) const {
    constexpr Eigen::Index block = 512;
    require_fit(x, y.size());
    const Eigen::Index used = std::min(sigma_.size(), std::clamp<Eigen::Index>(10'000'000 / (y.size() + 1), 100, 4000));
    Array total = Array::Zero(y.size());
    detail::parallel_for((y.size() + block - 1) / block, threads, [&](Eigen::Index job, int /*worker*/) {
      const Eigen::Index rows = std::min(block, y.size() - job * block);
      Engine rng(0, static_cast<std::uint64_t>(job));
      Array z = Array::NullaryExpr(rows, [&] { return errors_.draw_mixing(rng); });
      Vector residuals;
      for (Eigen::Index i = 0; i < used; ++i) {
        const Eigen::Index draw = i * sigma_.size() / used;
        const auto beta =
            draws_->chain(draw / draws_->length()).col(draw % draws_->length()).head(coefficients_).eval();
        residuals = y.segment(job * block, rows);
        residuals.noalias() -= x.middleRows(job * block, rows) * beta;
        total.segment(job * block, rows) += log_weights(draw, residuals, z, rng);
      }
    });
    return (total / static_cast<double>(used)).exp();
  }

 private:
  [[nodiscard]] decltype(auto) errors_at(Eigen::Index draw) const {
    return detail::regression::errors_at(errors_, nu_[draw]);
  }

  void require_fit(const Eigen::Ref<const Eigen::MatrixXd>& x, Eigen::Index rows) const {
    if (x.cols() != coefficients_ || x.rows() != rows) {
      detail::refuse("X must be ", rows, " by ", coefficients_, ", but is ", x.rows(), " by ", x.cols());
    }
  }

  /// E log z given one draw for t errors, and otherwise a draw of log z.
  Array log_weights(Eigen::Index draw, const Vector& residuals, Array& z, Engine& rng) const {
    const double sigma2 = sigma_[draw] * sigma_[draw];
    if constexpr (detail::regression::is_t<Errors>) {
      const double nu = errors_at(draw).nu();
      z = 2 * std::exp(boost::math::digamma((nu + 1) / 2, detail::DoublePrecision{})) /
          (residuals.array().square() / sigma2 + nu);
    } else {
      detail::regression::draw_weights(errors_, residuals.data(), sigma2,
                                       {z.data(), static_cast<std::size_t>(z.size())}, rng);
    }
    return z.log();
  }

  const detail::Late<Draws, Errors>* draws_;
  Errors errors_;
  double skew_;
  Eigen::Index coefficients_;
  Array sigma_;
  Array nu_;
};

}  // namespace hybridscan
