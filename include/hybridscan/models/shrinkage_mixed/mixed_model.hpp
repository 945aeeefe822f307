#pragma once

#include <concepts>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/samplers.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/setup.hpp>
#include <hybridscan/models/solvers/detail/theorem_a.hpp>

namespace hybridscan {
namespace detail {

template <class T>
concept DenseMatrix =
    std::same_as<typename T::Scalar, double> && std::convertible_to<const T&, Eigen::Ref<const Eigen::MatrixXd>>;

}  // namespace detail

/// y = X beta + Z u + e, with normal-gamma shrinkage on beta. For an intercept, give X a column of ones and list it as
/// unshrunk. The variables are the coefficients, u_name[level], lambda0, lambda[name], sigma, sd[name], and
/// shrinkage_rate if it is estimated. The model keeps its own copy of the data.
class MixedModel {
 public:
  template <detail::DenseMatrix Matrix>
  MixedModel(const Matrix& x, const Eigen::Ref<const Eigen::VectorXd>& y, const MixedSpec& spec = {})
      : MixedModel(detail::mixed::prepare<Eigen::SparseMatrix<typename Matrix::Scalar, Eigen::ColMajor, std::int64_t>>(
            x, y, spec)) {}

  [[nodiscard]] const MixedPrior& prior() const { return samplers_.problem().prior; }
  [[nodiscard]] ThetaDraw theta_draw() const { return samplers_.problem().theta_draw; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return samplers_.problem().warnings; }
  [[nodiscard]] std::vector<Sampler> samplers() const { return samplers_.missing().available(); }

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    samplers_.missing().require(method);
    Certificate certificate = detail::mixed::theorem1(samplers_.problem(), ranks_, method.sampler);
    certificate.own_proof = detail::theorem_a(
        samplers_.problem().estimates_rate() ? std::optional(prior().shrinkage_rate_prior.shape) : std::nullopt);
    if (method.sampler == Sampler::automatic) {
      certificate.safeguard = samplers_.safeguard();
    }
    return certificate;
  }

 private:
  friend struct detail::ModelAccess;

  explicit MixedModel(detail::mixed::Prepared prepared)
      : samplers_(std::move(prepared.problem)), ranks_(prepared.ranks) {}

  detail::mixed::Samplers samplers_;
  detail::mixed::Ranks ranks_;
};

}  // namespace hybridscan
