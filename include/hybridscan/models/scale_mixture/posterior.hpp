#pragma once

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/posterior/posterior.hpp>

namespace hybridscan {

/// As GlmmPosterior, for the X and y of a RobustRegression or a StudentTLocation. For the location model X is a column
/// of ones. The draws must outlive this.
class RegressionPosterior {
  using Matrix = Eigen::Ref<const Eigen::MatrixXd>;
  using Vector = Eigen::Ref<const Eigen::VectorXd>;

 public:
  explicit RegressionPosterior(const Draws& draws, const AnyFamily& errors = StudentT(), double skew = 0)
      : coefficients_(draws.index_of("sigma2")), posterior_(draws, errors, skew) {}
  explicit RegressionPosterior(Draws&& draws, const AnyFamily& errors = StudentT(), double skew = 0) = delete;

  [[nodiscard]] Predictions predict(const Matrix& x, const PredictOptions& options = {}) const {
    return posterior_.predict(rows_of(x, Eigen::VectorXd::Zero(x.rows())), options);
  }
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Matrix& x, const Vector& y, Eigen::Index row) const {
    return posterior_.log_likelihood(rows_of(x, y), row);
  }
  [[nodiscard]] Loo loo(const Matrix& x, const Vector& y, int threads = 0) const {
    return posterior_.loo(rows_of(x, y), threads);
  }
  [[nodiscard]] Eigen::VectorXd weights(const Matrix& x, const Vector& y, int threads = 0) const {
    return posterior_.weights(rows_of(x, y), threads);
  }

 private:
  [[nodiscard]] detail::Rows rows_of(const Matrix& x, const Vector& y) const {
    if (x.cols() != coefficients_ || x.rows() != y.size()) {
      detail::refuse("X must be ", y.size(), " by ", coefficients_, ", but is ", x.rows(), " by ", x.cols());
    }
    return {{y}, {posterior_.draws(), x, detail::all_below(x.cols())}};
  }

  Eigen::Index coefficients_;
  detail::Posterior posterior_;
};

}  // namespace hybridscan
