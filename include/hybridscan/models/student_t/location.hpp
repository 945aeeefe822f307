#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/scale_mixture/detail/samplers.hpp>

namespace hybridscan {

struct NormalPrior {
  double mean = 0;
  double sd = 1;
};

/// The paper's first example: w = mu + sigma t, with the prior 1 / sigma2, times a normal prior on mu if one is given.
/// It is the t regression on a column of ones, and shares that model's conditionals. The variables are mu and sigma2.
class StudentTLocation {
 public:
  template <std::convertible_to<Eigen::Ref<const Eigen::VectorXd>> Vector>
  explicit StudentTLocation(const Vector& w, double nu = 4, const std::optional<NormalPrior>& mu = {})
      : samplers_(Samplers::from_data(Eigen::MatrixXd::Ones(w.size(), 1), w, StudentT(nu), spec_for(mu), true)) {}

  [[nodiscard]] const std::vector<std::string>& warnings() const { return samplers_.problem().warnings; }
  [[nodiscard]] std::vector<Sampler> samplers() const { return samplers_.missing().available(); }

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    samplers_.missing().require(method);
    Certificate certificate{
        "",
        {{"the paper must prove a rate of convergence for this model", false,
          "it proves none; the regression on an intercept alone, with the independent prior, is covered"}}};
    if (method.sampler == Sampler::automatic) {
      certificate.safeguard = samplers_.safeguard();
    }
    return certificate;
  }

 private:
  friend struct detail::ModelAccess;
  using Samplers = detail::regression::Samplers<StudentT>;

  static RegressionSpec spec_for(const std::optional<NormalPrior>& mu) {
    RegressionSpec spec{.prior = {.kind = mu ? PriorKind::independent : PriorKind::flat}, .names = {"mu"}};
    if (mu) {
      const double sd = detail::require_positive("the prior sd of mu", mu->sd);
      spec.prior.mean = Eigen::VectorXd::Constant(1, detail::require_finite("the prior mean of mu", mu->mean));
      spec.prior.covariance = Eigen::MatrixXd::Constant(1, 1, sd * sd);
    }
    return spec;
  }

  Samplers samplers_;
};

}  // namespace hybridscan
