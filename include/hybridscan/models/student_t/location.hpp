#pragma once

#include <concepts>
#include <optional>

#include <Eigen/Core>

#include <hybridscan/models/scale_mixture/regression.hpp>

namespace hybridscan {

struct NormalPrior {
  double mean = 0;
  double sd = 1;
};

/// The paper's first example: w = mu + sigma t, with the prior 1 / sigma2, times a normal prior on mu if one is given.
/// It is the t regression on a column of ones, and shares that model's conditionals. The variables are mu and sigma2.
class StudentTLocation : public detail::FrontEnd {
 public:
  template <std::convertible_to<Eigen::Ref<const Eigen::VectorXd>> Vector>
  explicit StudentTLocation(const Vector& w, double nu = 4, const std::optional<NormalPrior>& mu = {},
                            const std::optional<ResolvedPrior>& resolved = {})
      : FrontEnd(detail::regression::make_regression(Eigen::MatrixXd::Ones(w.size(), 1), w, StudentT(nu),
                                                     spec_for(mu, resolved), true)
                     .model),
        errors_(nu) {}

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    const Certificate::Condition no_theorem{
        "the paper must prove a rate of convergence for this model", false,
        "it proves none; the regression on an intercept alone, with the independent prior, is covered"};
    return {"", {no_theorem}, FrontEnd::certificate(method).safeguard};
  }

  /// Its X is a column of ones. The fit must outlive it.
  [[nodiscard]] RegressionPosterior posterior(const Fit& fit) const { return RegressionPosterior(fit.draws, errors_); }
  RegressionPosterior posterior(Fit&& fit) const = delete;

 private:
  static RegressionSpec spec_for(const std::optional<NormalPrior>& mu, const std::optional<ResolvedPrior>& resolved) {
    RegressionSpec spec{
        .prior = {.kind = mu ? PriorKind::independent : PriorKind::flat}, .names = {"mu"}, .resolved = resolved};
    if (mu) {
      const double sd = detail::require_positive("the prior sd of mu", mu->sd);
      spec.prior.mean = Eigen::VectorXd::Constant(1, detail::require_finite("the prior mean of mu", mu->mean));
      spec.prior.covariance = Eigen::MatrixXd::Constant(1, 1, sd * sd);
    }
    return spec;
  }

  StudentT errors_;
};

}  // namespace hybridscan
