#pragma once

#include <memory>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/families/scale_mixture.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/scale_mixture/posterior.hpp>
#include <hybridscan/models/scale_mixture/spec.hpp>

namespace hybridscan {
namespace detail::regression {

struct Parts {
  std::shared_ptr<const AnyModel> model;
  RegressionPrior prior;
};

/// `flat_variance` puts the prior 1 / sigma2 beside a normal prior on the coefficients, as the location model does.
HYBRIDSCAN_COMPILED_ONCE Parts make_regression(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                               const Eigen::Ref<const Eigen::VectorXd>& y, const AnyFamily& errors,
                                               const RegressionSpec& spec, bool flat_variance);

}  // namespace detail::regression

/// y = X beta + sigma e, with errors e from a scale mixture of normals. For an intercept, give X a column of ones.
/// The variables are the coefficients, sigma2, and nu if it is estimated. The model keeps its own copy of the data.
template <ErrorDistribution Errors = StudentT>
class RobustRegression : public detail::FrontEnd {
  static_assert(detail::family::is_symmetric_mixture<Errors>,
                "hybridscan: RobustRegression takes symmetric errors on the response's own scale; use Glmm");

 public:
  RobustRegression(const Eigen::Ref<const Eigen::MatrixXd>& x, const Eigen::Ref<const Eigen::VectorXd>& y,
                   Errors errors = {}, const RegressionSpec& spec = {})
      : RobustRegression(detail::regression::make_regression(x, y, errors, spec, false), errors, spec.skew) {}

  /// The prior with its defaults filled in.
  [[nodiscard]] const RegressionPrior& prior() const { return prior_; }

  /// The fit must outlive it.
  [[nodiscard]] RegressionPosterior posterior(const Fit& fit) const {
    return RegressionPosterior(fit.draws, errors_, skew_);
  }
  RegressionPosterior posterior(Fit&& fit) const = delete;

 private:
  RobustRegression(detail::regression::Parts parts, const Errors& errors, double skew)
      : FrontEnd(std::move(parts.model)), prior_(std::move(parts.prior)), errors_(errors), skew_(skew) {}

  RegressionPrior prior_;
  Errors errors_;
  double skew_;
};

}  // namespace hybridscan

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/scale_mixture/impl/regression.ipp>
#endif
