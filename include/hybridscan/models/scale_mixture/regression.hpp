#pragma once

#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/scale_mixture/detail/samplers.hpp>
#include <hybridscan/models/scale_mixture/detail/theorem2.hpp>

namespace hybridscan {

/// y = X beta + sigma e, with errors e from a scale mixture of normals. For an intercept, give X a column of ones.
/// The variables are the coefficients, sigma2, and nu if it is estimated. The model keeps its own copy of the data.
template <ErrorDistribution Errors = StudentT>
class RobustRegression {
  static_assert(detail::family::is_symmetric_mixture<Errors>,
                "hybridscan: RobustRegression takes symmetric errors on the response's own scale; use Glmm");

 public:
  RobustRegression(const Eigen::Ref<const Eigen::MatrixXd>& x, const Eigen::Ref<const Eigen::VectorXd>& y,
                   Errors errors = {}, const RegressionSpec& spec = {})
      : samplers_(detail::regression::Samplers<Errors>::from_data(x, y, std::move(errors), spec, false)) {}

  /// The prior with its defaults filled in.
  [[nodiscard]] const RegressionPrior& prior() const { return samplers_.problem().prior_used; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return samplers_.problem().warnings; }
  [[nodiscard]] std::vector<Sampler> samplers() const { return samplers_.missing().available(); }

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    samplers_.missing().require(method);
    Certificate certificate = detail::regression::theorem2(samplers_.problem(), samplers_.errors(), method.sampler);
    if (method.sampler == Sampler::automatic) {
      certificate.safeguard = samplers_.safeguard();
    }
    return certificate;
  }

 private:
  friend struct detail::ModelAccess;
  detail::regression::Samplers<Errors> samplers_;
};

}  // namespace hybridscan
