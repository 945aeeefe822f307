#pragma once

#include <utility>

#include <Eigen/Core>

#include <hybridscan/models/detail/front_end.hpp>
#include <hybridscan/models/scale_mixture/detail/propriety.hpp>
#include <hybridscan/models/scale_mixture/posterior.hpp>

namespace hybridscan {

/// y = X beta + sigma e, with errors e from a scale mixture of normals. For an intercept, give X a column of ones.
/// The variables are the coefficients, sigma2, and nu if it is estimated. The model keeps its own copy of the data.
template <ErrorDistribution Errors = StudentT>
class RobustRegression : public detail::FrontEnd<detail::regression::Samplers<Errors>> {
  static_assert(detail::family::is_symmetric_mixture<Errors>,
                "hybridscan: RobustRegression takes symmetric errors on the response's own scale; use Glmm");

 public:
  RobustRegression(const Eigen::Ref<const Eigen::MatrixXd>& x, const Eigen::Ref<const Eigen::VectorXd>& y,
                   Errors errors = {}, const RegressionSpec& spec = {})
      : RobustRegression::FrontEnd(detail::regression::proper_samplers(x, y, std::move(errors), spec, false)) {}

  /// The prior with its defaults filled in.
  [[nodiscard]] const RegressionPrior& prior() const { return this->solver().problem().prior_used; }
  [[nodiscard]] Certificate certificate(const Method& method = {}) const { return this->solver().certificate(method); }

  /// The fit must outlive it.
  [[nodiscard]] RegressionPosterior<Errors> posterior(const Fit& fit) const {
    return RegressionPosterior(fit.draws, this->solver().errors(), this->solver().problem().skew);
  }
  RegressionPosterior<Errors> posterior(Fit&& fit) const = delete;
};

}  // namespace hybridscan
