#pragma once

#include <utility>

#include <Eigen/Core>

#include <hybridscan/models/detail/response_draws.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>

namespace hybridscan {

/// What follows from the draws of a RobustRegression or a StudentTLocation, given the errors that it was fitted with.
/// For the location model X is a column of ones. The draws must outlive this.
template <ErrorDistribution Errors = StudentT>
class RegressionPosterior {
 public:
  explicit RegressionPosterior(const Draws& draws, Errors errors = {}, double skew = 0)
      : coefficients_(draws.index_of("sigma2")),
        response_(draws, std::move(errors), detail::pooled(draws, coefficients_).sqrt(), skew) {}
  explicit RegressionPosterior(Draws&& draws, Errors errors = {}, double skew = 0) = delete;

  [[nodiscard]] Predictions predict(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                    const PredictOptions& options = {}) const {
    return response_.predict(x.rows(), predictor(x, x.rows()), options);
  }

  /// One row's log-likelihood under every draw, with a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                               const Eigen::Ref<const Eigen::VectorXd>& y, Eigen::Index row) const {
    return response_.log_likelihood(y, predictor(x, y.size()), row);
  }

  [[nodiscard]] Loo loo(const Eigen::Ref<const Eigen::MatrixXd>& x, const Eigen::Ref<const Eigen::VectorXd>& y,
                        int threads = 0) const {
    return response_.loo(y, predictor(x, y.size()), threads);
  }

  /// Each row's weight exp(E log z). Outliers have small weights.
  [[nodiscard]] Eigen::VectorXd weights(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                        const Eigen::Ref<const Eigen::VectorXd>& y, int threads = 0) const {
    require_fit(x, y.size());
    const auto predictors = [&](const double* values, Eigen::Index first, Eigen::Index count) -> Eigen::ArrayXd {
      return x.middleRows(first, count) * Eigen::VectorXd::Map(values, coefficients_);
    };
    return response_.weights(y, predictors, threads);
  }

 private:
  void require_fit(const Eigen::Ref<const Eigen::MatrixXd>& x, Eigen::Index rows) const {
    if (x.cols() != coefficients_ || x.rows() != rows) {
      detail::refuse("X must be ", rows, " by ", coefficients_, ", but is ", x.rows(), " by ", x.cols());
    }
  }

  [[nodiscard]] detail::PredictorOfRow predictor(const Eigen::Ref<const Eigen::MatrixXd>& x, Eigen::Index rows) const {
    require_fit(x, rows);
    return [this, &x](Eigen::Index row) { return detail::linear_predictor(response_.draws(), x.row(row)); };
  }

  Eigen::Index coefficients_;
  detail::ResponseDraws<Errors> response_;
};

}  // namespace hybridscan
